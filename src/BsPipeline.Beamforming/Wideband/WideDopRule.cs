namespace BsPipeline.Beamforming;

/// <summary>
/// The regularised <see cref="DopRule{T, TV}"/> on vectors of subbands. The MMSE filters of an uplink at equal powers span the
/// same subspaces as its first projection, and each user's subspace is then shaped as <see cref="StreamShaper{T, TV}"/> does.
/// </summary>
internal sealed class WideDopRule<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, SubbandsInLanes<T, TV> users)
    : WideRule<T, TV>(options, users)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Ns×Ns for each user: what it hears of its subspace, above the identity that becomes the turn of its combiner.
    private readonly LaneMatrix<T>[] _svds =
        [.. users.Scratch.Select(_ => workspace.Lanes(options.Users * TV.Count, 2 * options.Streams, options.Streams))];

    public override bool RefillsAlways => true;

    /// <summary>As with few subbands, words that are warm get one step in a slot unless more are asked for.</summary>
    public override StopReason? EarlyStop =>
        Options is { Digital: false, Iterations: null } ? StopReason.Converged : base.EarlyStop;

    public override bool TrySolve(in Slot slot, bool refill) => TryRun(slot, Powers.Keep);

    protected override bool TrySolve(BandVector<T, TV> vector, in Solving job, WideScratch<T, TV> scratch)
    {
        LaneAlgebra<T, TV>.SetIdentity(vector.Mixing);
        return vector.Uplink.TrySolve(job.Share, scratch);
    }

    protected override WidePrecoder<T, TV> ShapeDownlink(BandVector<T, TV> vector, double power, WideScratch<T, TV> scratch)
    {
        int n = Options.Streams, count = vector.Streams;
        var svd = _svds[scratch.Index];
        LaneMatrix<T> left = svd.RowRange(0, n), turns = svd.RowRange(n, n);
        var subspaces = Subspaces(vector, scratch);
        Elementwise<T, TV>.Clear(left.Flat);
        LaneAlgebra<T, TV>.SetIdentity(turns);
        for (int user = 0; user < vector.Users; user++)
        {
            WideProduct<T, TV>.AdjointMultiply(
                subspaces.ColumnRange(user * n, n), vector.Channel.ColumnRange(user * n, n), WideMatrix<T, TV>.Of(left, user));
        }

        LaneSvd<T, TV>.Orthogonalize(svd, n, LaneSvd<T, TV>.Exact, scratch.SmallRow);
        LaneSvd<T, TV>.Normalize(left, scratch.SmallRow);
        var beams = scratch.OtherBeams.ColumnRange(0, count);
        for (int user = 0; user < vector.Users; user++)
        {
            WideProduct<T, TV>.Multiply(
                subspaces.ColumnRange(user * n, n), WideMatrix<T, TV>.Of(left, user), beams.ColumnRange(user * n, n));
        }

        TV sent = beams.ScaleColumns(Amplitudes(vector, power, scratch));
        return new(beams, sent + WideStreamPowers<T, TV>.FillSilence(beams, sent), turns);
    }

    /// <summary>Orthonormal columns for each user, or a zero column where its channel lacks the rank.</summary>
    private WideMatrix<T, TV> Subspaces(BandVector<T, TV> vector, WideScratch<T, TV> scratch)
    {
        const double MinNewShare = 1e-10;
        var beams = vector.Uplink.Beams(scratch);
        Span<TV> norms = scratch.Charges[..vector.Streams], strengths = scratch.Floors[..vector.Streams];
        TV minStrength =
            WideStreamPowers<T, TV>.MinStrength(WideStreamPowers<T, TV>.MeasureBeams(vector, beams, norms, strengths));
        for (int k = 0; k < norms.Length; k++)
            norms[k] = TV.IfLess(minStrength, strengths[k], TV.Constant(1) / TV.Sqrt(norms[k]), default);
        beams.ScaleColumns(norms);
        for (int user = 0, n = Options.Streams; user < vector.Users; user++)
        {
            LaneAlgebra<T, TV>.Orthonormalize(
                new(beams.ColumnRange(user * n, n).Flat, n, TV.Count), beams.Rows, MinNewShare,
                new(scratch.Pivots.ColumnRange(0, n).Flat, n, TV.Count));
        }

        return beams;
    }

    /// <summary>Water-fills over the squared singular values that are in the scratch.</summary>
    private Span<TV> Amplitudes(BandVector<T, TV> vector, double power, WideScratch<T, TV> scratch)
    {
        int count = vector.Streams;
        Span<TV> weights = scratch.Weights[..count], floors = scratch.Floors[..count];
        Span<TV> charges = scratch.Charges[..count], powers = scratch.Powers[..count];
        weights.Fill(TV.Constant(1));
        charges.Clear();
        for (int k = 0, n = Options.Streams; k < count; k++)
        {
            TV gain = WideMatrix<T, TV>.Of(scratch.SmallRow, k / n)[0, k % n].Re;
            floors[k] = TV.Min(vector.Noise[k / n] / TV.Max(gain, TV.Constant(1e-20)), TV.Constant(1e15));
        }

        WidePowers<T, TV>.WaterFill(weights, floors, charges, power, powers);
        foreach (ref var amplitude in powers)
            amplitude = TV.Sqrt(amplitude);
        return powers;
    }
}
