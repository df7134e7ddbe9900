namespace BsPipeline.Runtime;

/// <summary>
/// Picks users one by one for the best expected rate over their average throughput, less what they would cost those already
/// picked. A user's expected rate falls with the share of its signal space that the others have taken, and beyond the limit
/// it must wait. The first pick knows no such limit and a waiting user's average falls, so nobody starves.
/// </summary>
internal sealed class ProportionalFair : IScheduler
{
    // A rate this small stands for zero, so that even a user who can hardly be heard gets a turn in the end.
    private const float MinRate = 1e-3f;

    // A user's yield is the share of its promised rate that its link carries, over about 20 turns. It is low beyond the top MCS.
    // Capping the promise there as well costs throughput, because the promise leaves out most interference.
    private const float YieldForgetting = 0.05f;

    private readonly UserSeats _seats;
    private readonly ISpatialSignatures _signatures;
    private readonly float[] _average, _snr, _merit, _taken, _harm, _promised, _yield;
    private readonly double[] _gains;
    private readonly float _forgetting, _maxOverlap, _yieldForgetting;
    private readonly int _streams, _refreshedPerSlot;
    private int _turn;

    public ProportionalFair(
        CsiShape cell, BeamformerOptions beamformer, SamplePrecision precision, SchedulerOptions options, bool learnsYields)
    {
        _yieldForgetting = learnsYields ? YieldForgetting : 0;
        _promised = new float[cell.Users];
        _yield = new float[cell.Users];
        _seats = new(cell.Users);
        _signatures = SpatialSignatures.Create(cell, beamformer.Streams, precision);
        _average = new float[cell.Users];
        _gains = new double[cell.Users];
        _snr = new float[cell.Users];
        _merit = new float[cell.Users];
        _taken = new float[cell.Users];
        _harm = new float[cell.Users];
        _forgetting = 1f / options.AveragingSlots;
        _maxOverlap = (float)options.MostOverlap;
        _streams = beamformer.Streams;

        // Signal spaces turn far more slowly than channels, so each is looked at once in 32 slots.
        _refreshedPerSlot = (cell.Users + 31) / 32;
    }

    public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
    {
        var seats = _seats.Seat(frame.UserIds);
        Refresh(frame, seats, chosen.Length);
        for (int i = 0; i < candidates.Length; i++)
        {
            int seat = seats[candidates[i]];
            _average[seat] = Math.Max(_average[seat] * (1 - _forgetting), MinRate * MinRate);
            _merit[i] = _yield[seat] * frame.Weights[candidates[i]] / _average[seat];
            _taken[i] = 0;
            _harm[i] = 0;
        }

        int count = 0;
        for (; count < chosen.Length && Best(candidates, seats) is >= 0 and var best; count++)
        {
            int position = candidates[best];
            chosen[count] = position;
            frame.Weights[position] /= _average[seats[position]];
            _promised[seats[position]] = Rate(seats[position], _taken[best]);
            var overlaps = _signatures.Overlaps(seats[position]);
            float snr = _snr[seats[position]];
            float slope = _merit[best] * snr / (1 + snr * (1 - _taken[best])) / MathF.Log(2);
            for (int i = 0; i < candidates.Length; i++)
            {
                float overlap = overlaps[seats[candidates[i]]];
                _taken[i] += overlap;
                _harm[i] += slope * overlap;
            }

            _taken[best] = float.PositiveInfinity;
        }

        return count;
    }

    public void Learn(ReadOnlySpan<int> userIds, ReadOnlySpan<double> rates)
    {
        // A turn counts even when it brought nothing, or a user in a fade would take every slot.
        for (int i = 0; i < userIds.Length; i++)
        {
            int seat = _seats.Find(userIds[i]);
            float rate = Math.Max((float)rates[i], MinRate);
            _average[seat] += _forgetting * rate;
            if (_yieldForgetting > 0)
                _yield[seat] += _yieldForgetting * (Math.Min(rate / (_streams * _promised[seat]), 1) - _yield[seat]);
        }
    }

    /// <summary>log₂(1 + x) to about 1 %: the exponent, and a parabola for the mantissa.</summary>
    private static float QuickRate(float x)
    {
        int bits = BitConverter.SingleToInt32Bits(1 + x);
        float fraction = (bits & 0x7FFFFF) * (1f / (1 << 23));
        return (bits >> 23) - 127 + fraction * (1.35f - 0.35f * fraction);
    }

    private float Rate(int seat, float taken) => QuickRate(_snr[seat] * (1 - taken)) + MinRate;

    private int Best(ReadOnlySpan<int> candidates, ReadOnlySpan<int> seats)
    {
        (int Index, float Score) best = (-1, 0);
        for (int i = 0; i < candidates.Length; i++)
        {
            if (!(_taken[i] <= _maxOverlap))
                continue;
            float score = _merit[i] * Rate(seats[candidates[i]], _taken[i]) - _harm[i];
            if (score > best.Score)
                best = (i, score);
        }

        return best.Index;
    }

    private void Refresh(CsiFrame frame, ReadOnlySpan<int> seats, int served)
    {
        _turn = (_turn + _refreshedPerSlot) % Math.Max(1, seats.Length);
        for (int position = 0, joined = 0; position < seats.Length; position++)
        {
            int seat = seats[position];
            bool isNew = _seats.IsNew(position);

            // Of a crowd that joins at once, most wait their turn to be looked at.
            if (isNew)
            {
                _gains[seat] = 0;
                _average[seat] = 1;
                _yield[seat] = 1;
            }

            bool hasTurn = (position - _turn + seats.Length) % seats.Length < _refreshedPerSlot;
            if ((isNew && joined++ < served) || hasTurn)
                _gains[seat] = _signatures.Refresh(seat, frame, position);

            // The error of a user's CSI counts as noise, as it does for the beams.
            double noise = (frame.NoisePower + frame.ErrorVariances[position]) * served * _streams;
            _snr[seat] = (float)Math.Min(_gains[seat] / noise, 1e30);
        }
    }
}
