namespace BsPipeline.Beamforming;

/// <summary>
/// Maps each W_u to W_RF,u·W_BB,u. The unquantised W_RF,u is warm state and moves toward W_u by PE-AltMin steps,
/// R ← phase(W·polar(WᴴR)).
/// </summary>
internal sealed class AnalogCombiners<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int WarmSteps = 2, ColdSteps = 10;

    // The polar factor only steers the next step, so one Jacobi sweep that finds cosines below this is enough.
    private const double PolarTolerance = 0.3;

    // Keeps the polar factor unitary when analog columns coincide, so that they can part again.
    private const double PolarLoading = 1e-3;

    // A chain that adds less than this to the others' span would need an unbounded W_BB, and is switched off.
    private const double LeastNewShare = 1e-5;

    private readonly LaneMatrix<T> _phases, _target, _svd, _identity, _adjoint, _polar, _powers, _words, _basis, _fit, _fitted;
    private readonly int _antennas, _streams, _chains, _bits;
    private readonly bool _fits;

    public AnalogCombiners(Workspace<T, TV> workspace, BeamformerOptions options, LaneMatrix<T> phases)
    {
        (_phases, _antennas, _streams, _chains, _bits) = (phases, options.RxAntennas, options.Streams, options.RxPorts, options.PhaseBits);
        _fits = _chains > _streams || options.IsEigen;
        _target = Lanes(_antennas, _streams);
        _svd = Lanes(2 * _streams, _streams);
        (_identity, _adjoint, _polar) = (Lanes(_streams, _streams), Lanes(_streams, _streams), Lanes(_streams, _streams));
        (_powers, _words, _basis) = (Lanes(1, _chains), Lanes(_antennas, _chains), Lanes(_antennas + _chains, _chains));
        _fit = Lanes(_chains, _streams);
        _fitted = _fits ? Lanes(_antennas + _chains, _streams) : _basis;
        LaneAlgebra<T, TV>.SetIdentity(_identity);

        LaneMatrix<T> Lanes(int rows, int columns) => workspace.Lanes(options.Users, rows, columns);
    }

    /// <summary>W_RF,u·W_BB,u, Nr×Ns with orthonormal or zero columns: the combiner that the user really applies.</summary>
    public LaneMatrix<T> Applied => _fitted.RowRange(0, _antennas);

    /// <summary>W_BB,u, chains×Ns.</summary>
    public LaneMatrix<T> Baseband => _fitted.RowRange(_antennas, _chains);

    public LaneMatrix<T> Words => _words;

    /// <summary>Starts the new users from phase(W). The further steps do the others no harm.</summary>
    public void Start(in LaneMatrix<T> combiners, ReadOnlySpan<bool> isNew, ISlotBudget budget)
    {
        Phases<T, TV>.Extract(combiners.Flat, _target.Flat);
        for (int lane = 0; lane < isNew.Length; lane++)
        {
            if (isNew[lane])
                _target.Lane(lane).CopyTo(_phases.Lane(lane));
        }

        for (int step = WarmSteps; step < ColdSteps && budget.Allows(ExtraWork.StartStep); step++)
            Step(combiners);
    }

    public void Map(in LaneMatrix<T> combiners)
    {
        for (int step = 0; step < WarmSteps; step++)
            Step(combiners);
        var weights = _basis.RowRange(0, _antennas);
        PhaseShifters<T, TV>.Set(_target.Flat, _bits, _words.Flat, weights.Flat);

        // Whitening W_RF on top of an identity leaves W_BB below it.
        LaneAlgebra<T, TV>.SetIdentity(_basis.RowRange(_antennas, _chains));
        LaneAlgebra<T, TV>.Orthonormalize(_basis, _antennas, LeastNewShare, _powers);
        if (!_fits)
            return;

        // The baseband picks the part of the analog span that is nearest to W.
        LaneAlgebra<T, TV>.AdjointMultiply(weights, combiners, _fit);
        LaneAlgebra<T, TV>.Orthonormalize(_fit, _chains, LeastNewShare, _powers);
        LaneAlgebra<T, TV>.Multiply(_basis, _fit, _fitted);
    }

    private void Step(in LaneMatrix<T> combiners)
    {
        LaneMatrix<T> left = _svd.RowRange(0, _streams), right = _svd.RowRange(_streams, _streams);
        LaneAlgebra<T, TV>.AdjointMultiply(combiners, _phases, left);
        Elementwise<T, TV>.Blend(left.Flat, 1, _identity.Flat, PolarLoading);
        Elementwise<T, TV>.Copy(_identity.Flat, right.Flat);
        LaneSvd<T, TV>.Orthogonalize(_svd, _streams, PolarTolerance, _powers);
        LaneSvd<T, TV>.Normalize(left, _powers);
        LaneAlgebra<T, TV>.Adjoint(right, _adjoint);
        LaneAlgebra<T, TV>.Multiply(left, _adjoint, _polar);
        LaneAlgebra<T, TV>.Multiply(combiners, _polar, _target);
        Phases<T, TV>.Extract(_target.Flat, _phases.Flat);
    }
}
