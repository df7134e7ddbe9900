namespace BsPipeline.Csi;

/// <summary>What a sample of a file's slots looks like. Non-finite samples are counted and otherwise passed over.</summary>
/// <param name="Slots">How many slots were looked at.</param>
/// <param name="UserPowers">Each user's mean element power.</param>
/// <param name="NonFinite">Samples that are NaN or infinite.</param>
/// <param name="Correlation">The mean of |⟨H, H′⟩|/(‖H‖·‖H′‖) between a user's channels in consecutive slots.</param>
internal sealed record ChannelStatistics(long Slots, double[] UserPowers, long NonFinite, double? Correlation)
{
    /// <summary>Looks at the first slots.</summary>
    public static ChannelStatistics Of(ChannelFile file, int maxSlots)
    {
        var shape = file.Shape;
        CsiFrame frame = new(shape, SamplePrecision.Double), previous = new(shape, SamplePrecision.Double);
        long slots = Math.Min(file.Slots, maxSlots), nonFinite = 0;
        int length = shape.RxAntennas * shape.TxAntennas;
        double[] powers = new double[shape.Users];
        var correlations = new List<double>();
        for (long slot = 0; slot < slots; slot++, (frame, previous) = (previous, frame))
        {
            frame.Begin(0, slot, 1);
            file.Read(frame);
            for (int block = 0; block < shape.Subbands * frame.Users; block++)
            {
                var now = frame.Samples<Complex>().Slice(block * length, length);
                foreach (ref var sample in now)
                    (nonFinite, sample) = Complex.IsFinite(sample) ? (nonFinite, sample) : (nonFinite + 1, 0);
                double power = Inner(now, now).Real;
                powers[block % frame.Users] += power / (slots * length * shape.Subbands);
                bool sameUsers = frame.UserIds.SequenceEqual(previous.UserIds);
                var before = sameUsers ? previous.Samples<Complex>().Slice(block * length, length) : [];
                if (Math.Sqrt(power) * Math.Sqrt(Inner(before, before).Real) is > 0 and var norms)
                    correlations.Add(Inner(now, before).Magnitude / norms);
            }
        }

        return new(slots, powers, nonFinite, correlations.Count == 0 ? null : correlations.Average());
    }

    private static Complex Inner(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        Complex sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += Complex.Conjugate(a[i]) * b[i];
        return sum;
    }
}
