namespace BsPipeline.Beamforming;

/// <summary>
/// The <see cref="StreamPowers{T, TV}"/> of a solved <see cref="WideUplink{T, TV}"/>, for each subband on its own.
/// </summary>
internal static class WideStreamPowers<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const double Silence = 1e-25;

    /// <summary>
    /// Returns the precoder, in the scratch and at any scale, that gives each stream its SINR of the uplink. A stream
    /// with no more uplink power than its entry of <paramref name="unsent"/> is not sent.
    /// </summary>
    public static WidePrecoder<T, TV> ShapeDownlink(
        BandVector<T, TV> vector, ReadOnlySpan<double> unsent, WideScratch<T, TV> scratch)
    {
        var uplink = vector.Uplink;
        int count = vector.Streams;
        var beams = uplink.Beams(scratch);
        Span<TV> slack = scratch.Charges[..count], strengths = scratch.Floors[..count];
        Span<TV> powers = scratch.Powers[..count], wanted = scratch.Weights[..count];
        TV best = MeasureBeams(vector, beams, slack, strengths), minStrength = MinStrength(best), total = default;
        for (int k = 0; k < count; k++)
        {
            TV power = TV.IfLess(TV.Constant(unsent[k]), uplink.Powers[k], uplink.Powers[k], default);
            total += wanted[k] = TV.IfLess(minStrength, strengths[k], power, default);
        }

        // Where that leaves no stream, the strongest is sent.
        for (int k = 0; k < count; k++)
        {
            TV ifStrongest = TV.IfLess(strengths[k], best, default, uplink.Powers[k]);
            powers[k] = wanted[k] = TV.IfLess(default, total, wanted[k], ifStrongest);
        }

        WidePowers<T, TV>.Balance(uplink.Couple(scratch), slack, powers);

        // The balance lends an unsent stream a little power from those that it is coupled to.
        TV silence = TV.Constant(Silence);
        for (int k = 0; k < count; k++)
            powers[k] = TV.IfLess(best, silence, default, TV.IfLess(default, wanted[k], TV.Sqrt(powers[k]), default));
        TV sent = beams.ScaleColumns(powers) + FillSilence(beams, best);
        var mixing = scratch.Square.Corner(count, count);
        mixing.ScaleColumns(powers);
        return new(beams, sent, scratch.Small, mixing);
    }

    /// <summary>Writes each beam's power, and that over its stream's squared error. Returns the largest of the latter.</summary>
    public static TV MeasureBeams(BandVector<T, TV> vector, in WideMatrix<T, TV> beams, Span<TV> powers, Span<TV> strengths)
    {
        TV best = default;
        beams.ColumnPowers(powers);
        for (int k = 0; k < powers.Length; k++)
            best = TV.Max(best, strengths[k] = powers[k] / (vector.Uplink.Errors[k] * vector.Uplink.Errors[k]));
        return best;
    }

    /// <summary>A weaker beam is mostly rounding, and points anywhere.</summary>
    public static TV MinStrength(TV best) =>
        TV.Max(TV.Min(best, TV.Constant(1)) * TV.Constant(StreamPowers<T, TV>.MinBeamShare), TV.Constant(Silence / 1000));

    /// <summary>
    /// Where nobody can hear anything, as in an empty subband, the power still has to go somewhere. Returns what it has added.
    /// </summary>
    public static TV FillSilence(WideMatrix<T, TV> beams, TV heard)
    {
        int count = Math.Min(beams.Rows, beams.Columns);
        TV filling = TV.IfLess(heard, TV.Constant(Silence), TV.Constant(1), default);
        for (int k = 0; k < count; k++)
            beams[k, k] += new Wide<T, TV>(filling, default);
        return filling * TV.Constant(count);
    }

    /// <summary>
    /// Moves the powers a share of the way to their water-filling, unless that promises less than <paramref name="minGain"/> of
    /// the rate. Returns whether it has, and the uplink must then be solved again.
    /// </summary>
    public static bool TryRefill(
        BandVector<T, TV> vector, ReadOnlySpan<double> weights, double share, double minGain, WideScratch<T, TV> scratch)
    {
        var powers = WaterFill(vector, weights, scratch);
        var present = vector.Uplink.Powers;
        if (minGain > 0 && PromisedGain(vector, scratch) < minGain)
            return false;

        for (int k = 0; k < powers.Length; k++)
        {
            TV moved = TV.AddProduct(present[k], TV.Constant(share), powers[k] - present[k]);
            powers[k] = TV.Max(moved, TV.Constant(StreamPowers<T, TV>.MinUplinkPower));
        }

        vector.Uplink.SetPowers(powers, scratch);
        return true;
    }

    /// <summary>
    /// Writes what to multiply each user's mixing by, so that the idle streams that would now pay get their water-filling powers.
    /// </summary>
    public static void FindRevival(
        BandVector<T, TV> vector, ReadOnlySpan<double> weights, in LaneMatrix<T> factors, WideScratch<T, TV> scratch)
    {
        var powers = WaterFill(vector, weights, scratch);
        var (present, turn) = (vector.Uplink.Powers, vector.Uplink.Turn);
        TV one = TV.Constant(1);
        for (int k = 0; k < powers.Length; k++)
        {
            TV gain = powers[k] / present[k], revived = TV.Sqrt(gain * TV.Constant(StreamPowers<T, TV>.RevivalShare));
            revived = TV.IfLess(TV.Constant(StreamPowers<T, TV>.MinRevival), gain, revived, one);
            var row = WideMatrix<T, TV>.Of(scratch.SmallRow, k / turn.Rows);
            row[0, k % turn.Rows] = new(
                TV.IfLess(present[k], TV.Constant(StreamPowers<T, TV>.MaxIdlePower), revived, one), default);
        }

        Elementwise<T, TV>.ScaleColumns(turn.Flat, scratch.SmallRow.Flat, scratch.Small.Flat);
        LaneAlgebra<T, TV>.Adjoint(turn, scratch.OtherSmall);
        LaneAlgebra<T, TV>.Multiply(scratch.Small, scratch.OtherSmall, factors);
    }

    public static bool HasIdleStream(BandVector<T, TV> vector)
    {
        TV limit = vector.InSubbands(TV.Constant(StreamPowers<T, TV>.MaxIdlePower));
        foreach (var power in vector.Uplink.Powers[..vector.Streams])
        {
            if (TV.AnyLess(power, limit))
                return true;
        }

        return false;
    }

    /// <summary>
    /// Writes, for each stream, the power that would give it an SINR of 1, and the weighted rate in nats that a share of its
    /// power takes from the others.
    /// </summary>
    public static void FindFloorsAndHarms(
        BandVector<T, TV> vector, ReadOnlySpan<double> weights, Span<TV> floors, Span<TV> harms, WideScratch<T, TV> scratch)
    {
        var uplink = vector.Uplink;
        var prices = scratch.Powers[..floors.Length];
        for (int k = 0; k < floors.Length; k++)
        {
            prices[k] = TV.Constant(weights[k]) / uplink.Errors[k];
            floors[k] = TV.Min(uplink.Powers[k] * uplink.Errors[k] / uplink.Complements[k], TV.Constant(1e15));
        }

        WidePowers<T, TV>.RowSums(uplink.Couple(scratch), prices, harms);
    }

    /// <summary>The share by which the water-filling in the scratch raises the weighted rate, by its own model.</summary>
    private static double PromisedGain(BandVector<T, TV> vector, WideScratch<T, TV> scratch)
    {
        TV gain = default, rate = default, bitsPerNat = TV.Constant(1 / Math.Log(2));
        for (int k = 0; k < vector.Streams; k++)
        {
            TV present = vector.Uplink.Powers[k], wanted = scratch.Powers[k], floor = scratch.Floors[k];
            gain += scratch.Weights[k] * TV.Log2((floor + wanted) / (floor + present))
                - scratch.Charges[k] * (wanted - present) * bitsPerNat;
            rate -= scratch.Weights[k] * TV.Log2(vector.Uplink.Errors[k]);
        }

        return vector.Sum(gain) / vector.Sum(rate);
    }

    private static Span<TV> WaterFill(BandVector<T, TV> vector, ReadOnlySpan<double> weights, WideScratch<T, TV> scratch)
    {
        int count = vector.Streams;
        Span<TV> floors = scratch.Floors[..count], charges = scratch.Charges[..count], powers = scratch.Powers[..count];
        FindFloorsAndHarms(vector, weights, floors, charges, scratch);
        for (int k = 0; k < count; k++)
        {
            TV power = vector.Uplink.Powers[k], trial = TV.Constant(1) + TV.Constant(StreamPowers<T, TV>.TrialPower) / floors[k];
            charges[k] /= TV.IfLess(power, TV.Constant(StreamPowers<T, TV>.MaxIdlePower), power * trial, power);
            scratch.Weights[k] = TV.Constant(weights[k]);
        }

        WidePowers<T, TV>.WaterFill(scratch.Weights[..count], floors, charges, count, powers);
        return powers;
    }
}
