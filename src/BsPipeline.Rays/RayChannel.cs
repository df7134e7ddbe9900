namespace BsPipeline.Beamforming;

/// <summary>A <see cref="RaySet"/> laid out for the kernels. It never changes, so any thread may read it.</summary>
internal abstract class RayChannel
{
    /// <summary>It will be mixed at these offsets from the carrier.</summary>
    public static RayChannel Create(PanelSizes panels, double[] offsetsHertz, RaySet rays, SamplePrecision precision) =>
        SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(panels, offsetsHertz, rays));

    private sealed class Factory(PanelSizes panels, double[] offsetsHertz, RaySet rays) : ISimdFactory<RayChannel>
    {
        public RayChannel Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new RayChannel<T, TV>(panels, offsetsHertz, rays);
    }
}

internal sealed class RayChannel<T, TV> : RayChannel
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public RayChannel(PanelSizes panels, double[] offsetsHertz, RaySet rays)
    {
        int count = rays.DopplersHertz.Length, pairs = panels.RxPolarizations * panels.TxPolarizations;
        Taps = rays.Taps;
        DopplersHertz = rays.DopplersHertz;
        Arrivals = Memory.Matrix(panels.RxPositions, count);
        Departures = Memory.Matrix(count, panels.TxPositions);
        Gains = Memory.Matrix(pairs, count);
        var turns = TapTurns = Memory.Matrix(offsetsHertz.Length, Taps.Length);
        if (DryRun.IsActive)
            return;
        ((StridedMatrix<T>)Arrivals).Transposed.CopyFrom(rays.Arrivals);
        ((StridedMatrix<T>)Departures).CopyFrom(rays.Departures);
        ((StridedMatrix<T>)Gains).Transposed.CopyFrom(rays.Gains);
        for (int frequency = 0; frequency < turns.Rows; frequency++)
        {
            for (int tap = 0; tap < turns.Columns; tap++)
                turns[frequency, tap] = Complex.Exp(new(0, -Math.Tau * offsetsHertz[frequency] * Taps[tap].DelaySeconds));
        }
    }

    public Tap[] Taps { get; }

    public double[] DopplersHertz { get; }

    /// <summary>positions × rays</summary>
    public SplitMatrix<T> Arrivals { get; }

    /// <summary>rays × positions</summary>
    public SplitMatrix<T> Departures { get; }

    /// <summary>A row for each pair of polarisations.</summary>
    public SplitMatrix<T> Gains { get; }

    /// <summary>frequencies × taps: what each delay turns a tap by.</summary>
    public SplitMatrix<T> TapTurns { get; }

    private Workspace<T, TV> Memory { get; } = new();
}
