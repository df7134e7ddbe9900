using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

internal interface IPredictorEngine
{
    int Predict(CsiFrame frame);
}

/// <summary>
/// The arithmetic of <see cref="ChannelPredictor"/>. Taps are learnt on the start of the middle subband and used on all.
/// </summary>
internal sealed class PredictorEngine<T, TV> : IPredictorEngine
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int MaxProbeValues = 4096;

    private readonly UserSeats _seats;
    private readonly TwoTaps[] _taps;
    private readonly T[][] _previous, _probes;
    private readonly long[] _lastSlot, _run;
    private readonly int _ahead, _block, _probe, _subbands;

    public PredictorEngine(CsiShape shape, int slotsAhead)
    {
        _ahead = slotsAhead;
        _subbands = shape.Subbands;
        _block = 2 * shape.RxAntennas * shape.TxAntennas;
        _seats = new(shape.Users);
        _taps = new TwoTaps[shape.Users];
        _lastSlot = new long[shape.Users];
        _run = new long[shape.Users];
        _probe = Math.Min(_block, MaxProbeValues);
        _previous = [.. Enumerable.Range(0, 2 * shape.Users).Select(_ => PinnedArray.Create<T>(_subbands * _block))];
        _probes = [.. Enumerable.Range(0, shape.Users).Select(_ => PinnedArray.Create<T>((slotsAhead + 2) * _probe))];
    }

    public int Predict(CsiFrame frame)
    {
        var seats = _seats.Seat(frame.UserIds);
        int replaced = 0;
        for (int position = 0; position < seats.Length; position++)
        {
            int seat = seats[position];
            double size = 0;
            for (int subband = 0; subband < _subbands; subband++)
                size += Elementwise<T, TV>.AbsoluteSum(Block(frame, subband, position));
            if (_seats.IsNew(position))
                _taps[seat] = default;
            bool usable = EffectiveChannel<T, TV>.Judge(size) == UserStatus.Served;
            bool follows = !_seats.IsNew(position) && frame.Slot == _lastSlot[seat] + 1;
            long runIfUsable = follows ? _run[seat] + 1 : 1;
            long run = _run[seat] = usable ? runIfUsable : 0;
            _lastSlot[seat] = frame.Slot;
            if (!usable)
                continue;

            Block(frame, _subbands / 2, position)[.._probe].CopyTo(Probe(seat, run));
            if (run >= _ahead + 2)
                Learn(seat, run, _subbands * Math.Sqrt(_block) / size);
            var taps = run >= 2 ? _taps[seat].Trusted : null;
            for (int subband = 0; subband < _subbands; subband++)
            {
                var channel = Block(frame, subband, position);
                channel.CopyTo(_previous[2 * seat + run % 2].AsSpan(subband * _block));
                if (taps is var (now, before))
                {
                    var older = _previous[2 * seat + (run + 1) % 2].AsSpan(subband * _block, _block);
                    Pairs<T, TV>.Blend(channel, now, older, before);
                }
            }

            replaced += taps is null ? 0 : 1;
        }

        return replaced;
    }

    private static Span<T> Block(CsiFrame frame, int subband, int position) =>
        MemoryMarshal.Cast<byte, T>(frame.Bytes[frame.Block(subband, position)]);

    private Span<T> Probe(int seat, long run) => _probes[seat].AsSpan((int)(run % (_ahead + 2)) * _probe, _probe);

    private void Learn(int seat, long run, double scale)
    {
        ReadOnlySpan<T> y = Probe(seat, run), a = Probe(seat, run - _ahead), b = Probe(seat, run - _ahead - 1);
        _taps[seat].Add(new(
            Pairs<T, TV>.Dot(a, a, scale).Real, Pairs<T, TV>.Dot(b, b, scale).Real, Pairs<T, TV>.Dot(y, y, scale).Real,
            Pairs<T, TV>.Dot(a, b, scale), Pairs<T, TV>.Dot(a, y, scale), Pairs<T, TV>.Dot(b, y, scale)));
    }
}
