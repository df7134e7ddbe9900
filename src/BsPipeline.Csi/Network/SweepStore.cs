using System.Runtime.InteropServices;
using MathNet.Numerics;

namespace BsPipeline.Csi;

/// <summary>
/// Puts each user's sweep together from its parts. A pair keeps its latest measurement. When every seat is taken, a new user
/// gets that of the one who has gone unlisted longest. The values are kept in single precision.
/// </summary>
internal sealed class SweepStore
{
    private const long Nobody = long.MinValue;

    private readonly CsiShape _shape;
    private readonly int _chains, _pairs;
    private readonly Complex32[] _samples, _frameOrder, _values;
    private readonly PairMark[] _marks;
    private readonly long[] _seatIds, _seatLastListed;
    private readonly int[] _seats;
    private long _parts;

    public SweepStore(CsiShape shape, int chains)
    {
        _shape = shape;
        _chains = chains;
        _pairs = shape.RxAntennas * shape.TxAntennas;
        _samples = new Complex32[shape.Samples];
        _frameOrder = new Complex32[shape.Samples];
        _values = new Complex32[shape.Subbands];
        _marks = new PairMark[shape.Users * _pairs];
        _seatIds = [.. Enumerable.Repeat(Nobody, shape.Users)];
        _seatLastListed = new long[shape.Users];
        _seats = new int[shape.Users];
    }

    private int BeamsPerChain => _shape.TxAntennas / _chains;

    public static long Bytes(CsiShape shape) => (2L * SamplePrecision.Single.SampleBytes() + 1) * shape.Samples;

    /// <summary>Why a part cannot be taken, if so. Nothing of such a part is kept.</summary>
    public InputEvent? Judge(in SweepPart part)
    {
        foreach (var pair in part.Pairs)
        {
            if (pair.Position >= part.UserIds.Length || pair.RxBeam >= _shape.RxAntennas
                || pair.Chain >= _chains || pair.TxBeam >= BeamsPerChain)
            {
                return InputEvent.BadBeam;
            }
        }

        for (int pair = 0; pair < part.Pairs.Length && part.Powers.IsEmpty; pair++)
        {
            foreach (var value in ValuesOf(part, pair))
            {
                if (!float.IsFinite(value.Real) || !float.IsFinite(value.Imaginary))
                    return InputEvent.BadMeasurement;
            }
        }

        return SlotInput.AreAmounts(part.Powers) ? null : InputEvent.BadMeasurement;
    }

    /// <summary>Takes a part that has been judged, and fills the frame with all that is known of its users.</summary>
    public void Take(in WireHeader header, in SweepPart part, CsiFrame frame)
    {
        Seat(part.UserIds);
        for (int i = 0; i < part.Pairs.Length; i++)
        {
            var pair = part.Pairs[i];
            int at = _seats[pair.Position] * _pairs + pair.RxBeam * _shape.TxAntennas + pair.Chain * BeamsPerChain + pair.TxBeam;
            var values = ValuesOf(part, i);
            _marks[at] = part.Powers.IsEmpty ? PairMark.Complex : PairMark.Power;
            for (int subband = 0; subband < values.Length; subband++)
                _samples[subband * _marks.Length + at] = values[subband];
        }

        frame.Cell = header.Cell;
        frame.Slot = header.Slot;
        frame.NoisePower = header.NoisePower;
        frame.Users = header.Users;
        part.UserIds.CopyTo(frame.UserIds);
        part.Weights.CopyTo(frame.Weights);
        frame.ErrorVariances.Clear();
        frame.Interference.Clear();
        frame.MaxStreams.Clear();
        Fill(frame);
    }

    private ReadOnlySpan<Complex32> ValuesOf(in SweepPart part, int pair)
    {
        int first = pair * _values.Length;
        if (part.Powers.IsEmpty)
            part.Samples.Slice(first, _values.Length).CopyTo(MemoryMarshal.AsBytes(_values.AsSpan()), SamplePrecision.Single);
        for (int subband = 0; subband < _values.Length && !part.Powers.IsEmpty; subband++)
            _values[subband] = MathF.Sqrt(part.Powers[first + subband]);
        return _values;
    }

    private void Seat(ReadOnlySpan<int> ids)
    {
        _parts++;
        foreach (int id in ids)
        {
            if (_seatIds.AsSpan().IndexOf(id) is >= 0 and var known)
                _seatLastListed[known] = _parts;
        }

        for (int position = 0; position < ids.Length; position++)
        {
            int seat = _seatIds.AsSpan().IndexOf(ids[position]);
            _seats[position] = seat >= 0 ? seat : Evict(ids[position]);
        }
    }

    private int Evict(int newId)
    {
        int seat = 0;
        for (int other = 1; other < _seatIds.Length; other++)
            seat = _seatLastListed[other] < _seatLastListed[seat] ? other : seat;
        _seatIds[seat] = newId;
        _seatLastListed[seat] = _parts;
        _marks.AsSpan(seat * _pairs, _pairs).Clear();
        for (int subband = 0; subband < _shape.Subbands; subband++)
            SamplesOf(subband, seat).Clear();
        return seat;
    }

    private Span<Complex32> SamplesOf(int subband, int seat) => _samples.AsSpan(subband * _marks.Length + seat * _pairs, _pairs);

    private void Fill(CsiFrame frame)
    {
        var marks = frame.AddMarks();
        var samples = _frameOrder.AsSpan(0, _shape.Subbands * frame.Users * _pairs);
        for (int position = 0; position < frame.Users; position++)
        {
            _marks.AsSpan(_seats[position] * _pairs, _pairs).CopyTo(marks[(position * _pairs)..]);
            for (int subband = 0; subband < _shape.Subbands; subband++)
                SamplesOf(subband, _seats[position]).CopyTo(samples[((subband * frame.Users + position) * _pairs)..]);
        }

        frame.CopyFrom<Complex32>(samples);
    }
}
