namespace BsPipeline.Beamforming;

/// <summary>
/// Maps each W_u to W_RF,u·W_BB,u. The unquantised W_RF,u is warm state and moves toward W_u by PE-AltMin steps,
/// R ← phase(Σ W·polar(WᴴR)) over the subbands.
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

    private readonly LaneMatrix<T> _phases, _target, _svd, _identity, _adjoint, _polar, _powers, _words, _basis, _fit, _term;
    private readonly LaneMatrix<T>[] _fitted;
    private readonly Band<T, TV>[] _bands;
    private readonly int _antennas, _streams, _chains, _bits;
    private readonly bool _fits;

    public AnalogCombiners(Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands, LaneMatrix<T> phases)
    {
        _bands = bands;
        (_phases, _antennas, _streams, _chains, _bits) = (phases, options.RxAntennas, options.Streams, options.RxPorts, options.PhaseBits);
        _fits = _chains > _streams || options.KnowsStreams;
        _target = Lanes(_antennas, _streams);
        _svd = Lanes(2 * _streams, _streams);
        (_identity, _adjoint, _polar) = (Lanes(_streams, _streams), Lanes(_streams, _streams), Lanes(_streams, _streams));
        (_powers, _words, _basis) = (Lanes(1, _chains), Lanes(_antennas, _chains), Lanes(_antennas + _chains, _chains));
        _fit = Lanes(_chains, _streams);
        _term = Lanes(bands.Length > 1 ? _antennas : 0, _streams);
        _fitted = [.. bands.Select(_ => _fits ? Lanes(_antennas + _chains, _streams) : _basis)];
        if (!DryRun.IsActive)
            LaneAlgebra<T, TV>.SetIdentity(_identity);

        LaneMatrix<T> Lanes(int rows, int columns) => workspace.Lanes(options.Users, rows, columns);
    }

    public LaneMatrix<T> Words => _words;

    /// <summary>W_RF,u·W_BB,u, Nr×Ns with orthonormal or zero columns: the combiner that the user really applies.</summary>
    public LaneMatrix<T> Applied(Band<T, TV> band) => _fitted[band.Index].RowRange(0, _antennas);

    /// <summary>W_BB,u, chains×Ns.</summary>
    public LaneMatrix<T> Baseband(Band<T, TV> band) => _fitted[band.Index].RowRange(_antennas, _chains);

    /// <summary>Starts the new users from phase(W) of the middle subband. The further steps do the others no harm.</summary>
    public void Start(ReadOnlySpan<bool> isNew, ISlotBudget budget)
    {
        Phases<T, TV>.Extract(_bands[_bands.Length / 2].Combiners.Current.Flat, _target.Flat);
        for (int lane = 0; lane < isNew.Length; lane++)
        {
            if (isNew[lane])
                _target.Lane(lane).CopyTo(_phases.Lane(lane));
        }

        for (int step = WarmSteps; step < ColdSteps && budget.Allows(ExtraWork.StartStep); step++)
            Step();
    }

    /// <summary>Without a move the words stay, or are made again from the unquantised phases when users have changed lanes.</summary>
    public void Map(bool move, bool quantize)
    {
        for (int step = 0; move && step < WarmSteps; step++)
            Step();
        var weights = _basis.RowRange(0, _antennas);
        if (quantize)
        {
            if (!move)
                Elementwise<T, TV>.Copy(_phases.Flat, _target.Flat);
            PhaseShifters<T, TV>.Set(_target.Flat, _bits, _words.Flat, weights.Flat);

            // Whitening W_RF on top of an identity leaves W_BB below it.
            LaneAlgebra<T, TV>.SetIdentity(_basis.RowRange(_antennas, _chains));
            LaneAlgebra<T, TV>.Orthonormalize(_basis, _antennas, LeastNewShare, _powers);
        }

        // The baseband picks the part of the analog span that is nearest to W.
        for (int b = 0; _fits && b < _bands.Length; b++)
        {
            LaneAlgebra<T, TV>.AdjointMultiply(weights, _bands[b].Combiners.Current, _fit);
            LaneAlgebra<T, TV>.Orthonormalize(_fit, _chains, LeastNewShare, _powers);
            LaneAlgebra<T, TV>.Multiply(_basis, _fit, _fitted[b]);
        }
    }

    private void Step()
    {
        LaneMatrix<T> left = _svd.RowRange(0, _streams), right = _svd.RowRange(_streams, _streams);
        foreach (var band in _bands)
        {
            LaneAlgebra<T, TV>.AdjointMultiply(band.Combiners.Current, _phases, left);
            Elementwise<T, TV>.Blend(left.Flat, 1, _identity.Flat, PolarLoading);
            Elementwise<T, TV>.Copy(_identity.Flat, right.Flat);
            LaneSvd<T, TV>.Orthogonalize(_svd, _streams, PolarTolerance, _powers);
            LaneSvd<T, TV>.Normalize(left, _powers);
            LaneAlgebra<T, TV>.Adjoint(right, _adjoint);
            LaneAlgebra<T, TV>.Multiply(left, _adjoint, _polar);
            LaneAlgebra<T, TV>.Multiply(band.Combiners.Current, _polar, band.Index == 0 ? _target : _term);
            if (band.Index > 0)
                Elementwise<T, TV>.Blend(_target.Flat, 1, _term.Flat, 1);
        }

        Phases<T, TV>.Extract(_target.Flat, _phases.Flat);
    }
}
