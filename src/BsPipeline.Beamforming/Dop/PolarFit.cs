namespace BsPipeline.Beamforming;

/// <summary>Moves each unquantised W_RF,u toward W_u by PE-AltMin steps, R ← phase(Σ W·polar(WᴴR)) over the subbands.</summary>
internal sealed class PolarFit<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands) : IPhaseFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The polar factor only steers the next step, so one Jacobi sweep that finds cosines below this is enough.
    private const double Tolerance = 0.3;

    // Keeps the polar factor unitary when analog columns coincide, so that they can part again.
    private const double Loading = 1e-3;

    private readonly LaneMatrix<T> _svd = workspace.Lanes(options.Users, 2 * options.Streams, options.Streams);
    private readonly LaneMatrix<T> _identity = workspace.Identities(options.Users, options.Streams);
    private readonly LaneMatrix<T> _adjoint = workspace.Lanes(options.Users, options.Streams, options.Streams);
    private readonly LaneMatrix<T> _polar = workspace.Lanes(options.Users, options.Streams, options.Streams);
    private readonly LaneMatrix<T> _powers = workspace.Lanes(options.Users, 1, options.Streams);
    private readonly LaneMatrix<T> _term = workspace.Lanes(options.Users, options.RxAntennas, options.Streams);

    public int WarmSteps => 2;

    public int StartSteps => 10;

    public void Step(in LaneMatrix<T> phases, in LaneMatrix<T> target)
    {
        int n = phases.Columns;
        LaneMatrix<T> left = _svd.RowRange(0, n), right = _svd.RowRange(n, n);
        foreach (var band in bands)
        {
            LaneAlgebra<T, TV>.AdjointMultiply(band.Combiners, phases, left);
            Elementwise<T, TV>.Blend(left.Flat, 1, _identity.Flat, Loading);
            Elementwise<T, TV>.Copy(_identity.Flat, right.Flat);
            LaneSvd<T, TV>.Orthogonalize(_svd, n, Tolerance, _powers);
            LaneSvd<T, TV>.Normalize(left, _powers);
            LaneAlgebra<T, TV>.Adjoint(right, _adjoint);
            LaneAlgebra<T, TV>.Multiply(left, _adjoint, _polar);
            LaneAlgebra<T, TV>.Multiply(band.Combiners, _polar, band.Index == 0 ? target : _term);
            if (band.Index > 0)
                Elementwise<T, TV>.Blend(target.Flat, 1, _term.Flat, 1);
        }

        Phases<T, TV>.Extract(target.Flat, phases.Flat);
    }
}
