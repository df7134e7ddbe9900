namespace BsPipeline.Beamforming;

/// <summary>How an algorithm moves the users' unquantised W_RF,u toward their combiners.</summary>
internal interface IPhaseFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    int WarmSteps { get; }

    int StartSteps { get; }

    /// <summary>
    /// Moves the phases, Nr×Ns of unit modulus, and leaves in <paramref name="target"/> what they are the phases of.
    /// </summary>
    void Step(in LaneMatrix<T> phases, in LaneMatrix<T> target);
}

/// <summary>Maps each W_u to W_RF,u·W_BB,u. The unquantised W_RF,u is warm state, and serves all subbands.</summary>
internal sealed class AnalogCombiners<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // A chain that adds less than this to the others' span would need an unbounded W_BB, and is switched off.
    private const double MinNewShare = 1e-5;

    private readonly LaneMatrix<T> _phases, _target, _powers, _basis, _fit, _words;
    private readonly ushort[] _packedWords, _servedWords;
    private readonly Band<T, TV>[] _bands;
    private readonly LaneMatrix<T>[] _fitted, _served;
    private readonly IPhaseFit<T> _rule;
    private readonly Codebook? _codebook;
    private readonly UsersInLanes<T, TV> _users;
    private readonly bool _isFixed, _alwaysFits;
    private readonly int _antennas, _chains, _bits;
    private bool _fits;

    /// <summary>With <paramref name="keepsColumns"/>, each column of the applied combiner stays near that of W_u.</summary>
    public AnalogCombiners(
        Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, IPhaseFit<T> rule, bool keepsColumns)
    {
        _bands = users.Bands;
        _phases = users.AnalogPhases;
        _rule = rule;
        _codebook = Codebook.OfRx(options);
        _users = users;
        _isFixed = options.HasFixedCombiners;
        _antennas = options.RxAntennas;
        _chains = options.RxPorts;
        _bits = options.PhaseBits;
        _target = Lanes(_antennas, options.Streams);
        _powers = Lanes(1, _chains);
        _basis = Lanes(_antennas + _chains, _chains);
        _fit = Lanes(_chains, options.Streams);
        _words = Lanes(_antennas, _chains);
        _packedWords = PinnedArray.Create<ushort>(options.Users * _antennas * _chains);
        users.Words = _servedWords = options.KeepsRows ? PinnedArray.Create<ushort>(_packedWords.Length) : _packedWords;

        _alwaysFits = (keepsColumns && !_isFixed) || _chains > options.Streams;
        _fitted = [.. _bands.Select(_ => Lanes(_antennas + _chains, options.Streams))];
        _served = options.KeepsRows ? [.. _bands.Select(_ => Lanes(_antennas + _chains, options.Streams))] : [];
        Bind(_alwaysFits);

        LaneMatrix<T> Lanes(int rows, int columns) => workspace.Lanes(options.Users, rows, columns);
    }

    /// <summary>Starts the new users from phase(W) of the middle subband. The further steps do the others no harm.</summary>
    public void Start(ISlotBudget budget)
    {
        bool hasNewcomers = false;
        foreach (var user in _users.InLanes)
            hasNewcomers |= user.Arrival == Arrival.New;
        if (!hasNewcomers || _codebook is not null)
            return;
        Phases<T, TV>.Extract(_bands[_bands.Length / 2].Combiners.Flat, _target.Flat);
        for (int lane = 0; lane < _users.Count; lane++)
        {
            if (_users.InLanes[lane].Arrival == Arrival.New)
                _target.Lane(lane).CopyTo(_phases.Lane(lane));
        }

        for (int step = _rule.WarmSteps; step < _rule.StartSteps && budget.Allows(ExtraWork.StartStep); step++)
            Step();
    }

    /// <summary>
    /// Without a move the words stay, or are made again from the unquantised phases when users have changed lanes. Where rows are
    /// kept, slots go on with the old combiners until <see cref="Apply"/>.
    /// </summary>
    public void Prepare(bool move, bool quantize)
    {
        move &= _codebook is null;
        for (int step = 0; move && step < _rule.WarmSteps; step++)
            Step();
        var weights = _basis.RowRange(0, _antennas);
        if (move || quantize)
        {
            if (_codebook is null)
                SetWords(weights, hasMoved: move);
            else
                SetBeams(weights, _codebook);

            ClearAbsentAntennas(weights);

            // Whitening W_RF on top of an identity leaves W_BB below it.
            LaneAlgebra<T, TV>.SetIdentity(_basis.RowRange(_antennas, _chains));
            LaneAlgebra<T, TV>.Orthonormalize(_basis, _antennas, MinNewShare, _powers);
        }

        for (int b = 0; _isFixed && b < _bands.Length; b++)
            Elementwise<T, TV>.Copy(weights.Flat, _bands[b].Combiners.Flat);

        if (_fits != (_alwaysFits || _users.HasLimitedUsers))
            Bind(!_fits);

        // The baseband picks the part of the analog span that is nearest to W.
        for (int b = 0; _fits && b < _fitted.Length; b++)
        {
            LaneAlgebra<T, TV>.AdjointMultiply(weights, _bands[b].Combiners, _fit);
            LaneAlgebra<T, TV>.Orthonormalize(_fit, _chains, MinNewShare, _powers);
            _users.ClearSpareStreams(_fit);
            LaneAlgebra<T, TV>.Multiply(_basis, _fit, _fitted[b]);
        }
    }

    public void Apply()
    {
        if (_served.Length == 0)
            return;
        _packedWords.CopyTo(_servedWords, 0);
        for (int b = 0; b < _served.Length; b++)
            Elementwise<T, TV>.Copy(Prepared(b).Flat, _served[b].Flat);
    }

    private LaneMatrix<T> Prepared(int subband) => _fits ? _fitted[subband] : _basis;

    /// <summary>Where the combiner is the whole span of the chains, all subbands share it, and nothing is fitted.</summary>
    private void Bind(bool fits)
    {
        _fits = fits;
        foreach (var band in _bands)
        {
            var both = _served.Length > 0 ? _served[band.Index] : Prepared(band.Index);
            band.NextApplied = Prepared(band.Index).RowRange(0, _antennas);
            band.Applied = both.RowRange(0, _antennas);
            band.AppliedBaseband = both.RowRange(_antennas, _chains);
        }
    }

    private void Step()
    {
        ClearAbsentAntennas(_phases);
        _rule.Step(_phases, _target);
    }

    private void ClearAbsentAntennas(in LaneMatrix<T> matrix)
    {
        for (int lane = 0; lane < _users.Count; lane++)
            _users.InLanes[lane].Absent.ClearRows(matrix.Lane(lane));
    }

    private void SetWords(in LaneMatrix<T> weights, bool hasMoved)
    {
        if (!hasMoved)
            Elementwise<T, TV>.Copy(_phases.Flat, _target.Flat);
        PhaseShifters<T, TV>.Set(_target.Flat, _bits, _words.Flat, weights.Flat);
        for (int lane = 0, count = _antennas * _chains; lane < _bands[0].Users; lane++)
            _words.Lane(lane).CopyTo(_packedWords.AsSpan(lane * count, count));
    }

    private void SetBeams(in LaneMatrix<T> weights, Codebook codebook)
    {
        Elementwise<T, TV>.Clear(weights.Flat);
        for (int lane = 0; lane < _bands[0].Users; lane++)
            codebook.Write(_users.InLanes[lane].Beams, weights.Lane(lane));
    }
}
