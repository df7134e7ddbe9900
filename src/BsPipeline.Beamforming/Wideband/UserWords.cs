namespace BsPipeline.Beamforming;

/// <summary>
/// The users' W_RF where subbands lie in lanes. Their unquantised phases are warm state, with a user in each lane, and follow the
/// gradient of the rate in all subbands.
/// </summary>
internal sealed class UserWords<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, LaneMatrix<T> turns)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // A chain that adds less than this to the others' span would need an unbounded W_BB, and is switched off.
    private const double MinNewShare = 1e-5;

    // A chain moves as if it carried at least this much of a stream's mean power.
    private const double MinUse = 0.03;

    // A user who is served only now and then takes just this step in each turn, and a longer one suits only that turn's set.
    private const double FirstStep = 0.35;

    private static readonly StepRule Rule =
        new(Momentum: 0.3, Growth: 1.1, Shrinkage: 0.8, MinStep: 1e-3, MaxStep: 1, MaxMove: 1);

    private readonly int _antennas = options.RxAntennas, _chains = options.RxPorts;
    private readonly LaneMatrix<T> _basis = Lanes(workspace, options, options.RxAntennas + options.RxPorts);
    private readonly LaneMatrix<T> _words = Lanes(workspace, options), _weights = Lanes(workspace, options);
    private readonly LaneMatrix<T> _motion = Lanes(workspace, options), _force = Lanes(workspace, options);
    private readonly LaneMatrix<T> _within = Lanes(workspace, options);
    private readonly LaneMatrix<T> _steps = Lanes(workspace, options, 1), _factors = Lanes(workspace, options, 1);
    private readonly LaneMatrix<T> _small = Lanes(workspace, options, options.RxPorts);
    private readonly LaneMatrix<T> _adjoint = Lanes(workspace, options, options.RxPorts);
    private readonly ushort[] _packed = PinnedArray.Create<ushort>(options.Users * options.RxAntennas * options.RxPorts);

    /// <summary>An orthonormal basis Q of each user's quantised W_RF, Nr×chains.</summary>
    public LaneMatrix<T> Basis => _basis.RowRange(0, _antennas);

    /// <summary>Q = W_RF·this.</summary>
    public LaneMatrix<T> Baseband => _basis.RowRange(_antennas, _chains);

    public ReadOnlySpan<ushort> Of(int user) => _packed.AsSpan(user * _antennas * _chains, _antennas * _chains);

    /// <summary>Gives a user the phases of these rows' adjoints.</summary>
    public void Set(int user, SplitMatrix<T> rows)
    {
        for (int i = 0; i < _antennas * _chains; i++)
            turns[user, i / _chains, i % _chains] = -rows[i % _chains, i / _chains].Phase / Math.Tau;
    }

    /// <summary>A user who has just taken its lane starts from rest.</summary>
    public void Rest(int user)
    {
        _motion.Lane(user).TakeOut();
        for (int chain = 0; chain < _chains; chain++)
            _steps[user, 0, chain] = FirstStep;
    }

    public void Quantize(ReadOnlySpan<AbsentAntennas> users)
    {
        Phases<T, TV>.QuantizeTurns(turns.Flat, options.PhaseBits, 1 / Math.Sqrt(_antennas), _words.Flat, _weights.Flat);
        for (int user = 0, count = _antennas * _chains; user < users.Length; user++)
            _words.Lane(user).CopyTo(_packed.AsSpan(user * count, count));

        // Whitening W_RF on top of an identity leaves W_BB below it.
        Elementwise<T, TV>.Copy(_weights.Flat, Basis.Flat);
        for (int user = 0; user < users.Length; user++)
            users[user].ClearRows(Basis.Lane(user));
        LaneAlgebra<T, TV>.SetIdentity(Baseband);
        LaneAlgebra<T, TV>.Orthonormalize(_basis, _antennas, MinNewShare, _factors);
    }

    /// <summary>
    /// Takes a step from the gradient in Q and from Σ V·Vᴴ, where V is what a user sends with in Q. Both are sums over the
    /// subbands. Each chain moves by what is asked for outside the span, over the power that the chain carries. It destroys the
    /// gradient.
    /// </summary>
    public void Move(in LaneMatrix<T> gradient, in LaneMatrix<T> use, int users)
    {
        LaneAlgebra<T, TV>.AdjointMultiply(Basis, gradient, _small);
        LaneAlgebra<T, TV>.Multiply(Basis, _small, _within);
        Elementwise<T, TV>.Blend(gradient.Flat, 1, _within.Flat, -1);
        LaneAlgebra<T, TV>.Adjoint(Baseband, _adjoint);
        LaneAlgebra<T, TV>.Multiply(gradient, _adjoint, _force);
        LaneAlgebra<T, TV>.Multiply(use, _adjoint, _small);
        Elementwise<T, TV>.Clear(_factors.Flat);
        for (int i = 0; i < users * _chains; i++)
        {
            var (user, chain) = Math.DivRem(i, _chains);
            double carried = MinUse * options.Subbands;
            for (int row = 0; row < _chains; row++)
                carried += (Complex.Conjugate(_adjoint[user, row, chain]) * _small[user, row, chain]).Real;
            _factors[user, 0, chain] = 1 / carried;
        }

        Elementwise<T, TV>.ScaleColumns(_force.Flat, _factors.Flat, _force.Flat);
        Elementwise<T, TV>.Clear(_within.Flat);
        PhaseAscent<T, TV>.Slopes(_force.Flat, _within.Flat, _weights.Flat, 1 / Math.Sqrt(_antennas), _motion.Flat);
        PhaseAscent<T, TV>.Move(turns.Flat, _motion.Flat, _steps.Flat, Rule);
    }

    private static LaneMatrix<T> Lanes(Workspace<T, TV> workspace, BeamformerOptions options, int? rows = null) =>
        workspace.Lanes(options.Users, rows ?? options.RxAntennas, options.RxPorts);
}
