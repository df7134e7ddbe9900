namespace BsPipeline.Beamforming;

/// <summary>
/// Moves each unquantised W_RF,u = R to lessen Σ‖V − R·X‖² over the subbands, by turns in X and in R's columns. V carries the
/// uplink powers, so the chain of an idle stream helps the others: two vectors of equal modulus add up to any vector.
/// </summary>
internal sealed class LeastSquaresFit<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands)
    : IPhaseFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // An idle stream keeps this much say, so that the words still pass it when it comes back.
    private const double MinAmplitude = 0.18;

    // A column that adds less than this to the others' span is left out of X, and so starts over.
    private const double MinNewShare = 1e-4;

    private readonly LaneMatrix<T> _basis = workspace.Lanes(options.Users, options.RxAntennas + options.Streams, options.Streams);
    private readonly LaneMatrix<T> _term = workspace.Lanes(options.Users, options.RxAntennas, options.Streams);
    private readonly LaneMatrix<T> _powers = workspace.Lanes(options.Users, 1, options.Streams);
    private readonly LaneMatrix<T> _overlap = Square(workspace, options), _small = Square(workspace, options);
    private readonly LaneMatrix<T> _baseband = Square(workspace, options), _adjoint = Square(workspace, options);
    private readonly LaneMatrix<T> _gram = Square(workspace, options), _mixing = Square(workspace, options);

    public int WarmSteps => 2;

    public int StartSteps => 5;

    public void Step(in LaneMatrix<T> phases, in LaneMatrix<T> target)
    {
        // Whitening R on top of an identity leaves below it what turns a fit in the basis into X.
        LaneMatrix<T> basis = _basis.RowRange(0, phases.Rows), whitener = _basis.RowRange(phases.Rows, phases.Columns);
        Elementwise<T, TV>.Copy(phases.Flat, basis.Flat);
        LaneAlgebra<T, TV>.SetIdentity(whitener);
        LaneAlgebra<T, TV>.GramSchmidt(_basis, phases.Rows, MinNewShare, _powers);
        foreach (var band in bands)
        {
            bool isFirst = band.Index == 0;
            Elementwise<T, TV>.Copy(band.Mixing.Flat, _mixing.Flat);
            LaneScaling<T, TV>.RaiseDiagonal(_mixing, MinAmplitude);
            LaneAlgebra<T, TV>.AdjointMultiply(basis, band.Combiners, _overlap);
            LaneAlgebra<T, TV>.Multiply(_overlap, _mixing, _small);
            LaneAlgebra<T, TV>.Multiply(whitener, _small, _baseband);
            LaneAlgebra<T, TV>.Adjoint(_baseband, _adjoint);
            LaneAlgebra<T, TV>.Multiply(_mixing, _adjoint, _small);
            LaneAlgebra<T, TV>.Multiply(band.Combiners, _small, isFirst ? target : _term);
            LaneAlgebra<T, TV>.Multiply(_baseband, _adjoint, isFirst ? _gram : _small);
            if (isFirst)
                continue;
            Elementwise<T, TV>.Blend(target.Flat, 1, _term.Flat, 1);
            Elementwise<T, TV>.Blend(_gram.Flat, 1, _small.Flat, 1);
        }

        LaneAscent<T, TV>.FitPhases(phases, target, _gram);
    }

    private static LaneMatrix<T> Square(Workspace<T, TV> workspace, BeamformerOptions options) =>
        workspace.Lanes(options.Users, options.Streams, options.Streams);
}
