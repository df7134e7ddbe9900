namespace BsPipeline.Beamforming;

/// <summary>
/// One slot's beams: F = F_RF·F_BB with ‖F‖² = K = Users·Streams, and W = W_RF·W_BB for each user. Matrices are row-major,
/// and column u·Streams + s of F is user u's stream s. A configuration is meant to be refilled slot after slot.
/// </summary>
public sealed class BeamConfiguration
{
    private readonly BeamformerOptions _options;
    private readonly int[] _userIds;
    private readonly UserStatus[] _status;
    private readonly double[] _rates;
    private readonly ushort[] _txWords, _rxWords;
    private readonly Complex[] _precoder, _combiners;

    /// <summary>Creates an empty configuration for a beamformer with these options.</summary>
    /// <exception cref="BadInputException">The options are impossible.</exception>
    public BeamConfiguration(BeamformerOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate(Settings.Plain);
        _options = options with { };
        (TxAntennas, RxAntennas, Streams) = (options.TxAntennas, options.RxAntennas, options.Streams);
        (TxChains, RxChains, PhaseBits) = (options.TxPorts, options.RxPorts, options.Digital ? 0 : options.PhaseBits);
        _userIds = new int[options.Users];
        _status = new UserStatus[options.Users];
        _rates = new double[options.Users];
        _txWords = Touched<ushort>(IsHybrid ? TxAntennas * TxChains : 0);
        _rxWords = Touched<ushort>(IsHybrid ? options.Users * RxAntennas * RxChains : 0);
        _precoder = Touched<Complex>(TxChains * options.TotalStreams);
        _combiners = Touched<Complex>(options.Users * RxChains * Streams);
    }

    /// <summary>Antennas at the base station.</summary>
    public int TxAntennas { get; }

    /// <summary>Antennas per user.</summary>
    public int RxAntennas { get; }

    /// <summary>Streams per user.</summary>
    public int Streams { get; }

    /// <summary>RF chains at the base station; one per antenna when digital.</summary>
    public int TxChains { get; }

    /// <summary>RF chains per user; one per antenna when digital.</summary>
    public int RxChains { get; }

    /// <summary>Bits per word; 0 when digital.</summary>
    public int PhaseBits { get; }

    /// <summary>False when digital: there are no words, F = F_BB and W = W_BB.</summary>
    public bool IsHybrid => PhaseBits > 0;

    /// <summary>The frame's cell.</summary>
    public int Cell { get; internal set; }

    /// <summary>The frame's slot number.</summary>
    public long Slot { get; internal set; }

    /// <summary>The frame's users, including any that were left out. Those have zero beams.</summary>
    public int Users { get; internal set; }

    /// <summary>Why there are no beams, if so. Then every matrix and rate is zero.</summary>
    public Rejection Rejection { get; internal set; } = Rejection.NoUsers;

    /// <summary>True when it missed its deadline. A radio should keep its previous beams for this slot.</summary>
    public bool IsLate { get; internal set; }

    /// <summary>Passes through the first projection.</summary>
    public int Iterations { get; internal set; }

    /// <summary>Why there was no further one.</summary>
    public StopReason StopReason { get; internal set; }

    /// <summary>True when the channel was singular and the nulls fell back to light loading.</summary>
    public bool UsedLoading { get; internal set; }

    /// <summary>True when the base station keeps its previous words and only the baseband is new.</summary>
    public bool HeldAnalog { get; internal set; }

    /// <summary>The sum of <see cref="Rates"/>.</summary>
    public double SumRate { get; internal set; }

    /// <summary>Interference power over signal power after the combiners, each summed over the users.</summary>
    public double ResidualInterference { get; internal set; }

    /// <summary>The users' ids, in the frame's order.</summary>
    public ReadOnlySpan<int> UserIds => WritableUserIds;

    /// <summary>What became of each user.</summary>
    public ReadOnlySpan<UserStatus> Status => WritableStatus;

    /// <summary>Each user's rate on this slot's CSI, interference included, in bit/s/Hz.</summary>
    public ReadOnlySpan<double> Rates => WritableRates;

    /// <summary>[tx, chain]: F_RF = exp(j·2π·word/2^PhaseBits)/√TxAntennas.</summary>
    public ReadOnlySpan<ushort> TxWords => _txWords;

    /// <summary>[user, rx, chain]: W_RF = exp(j·2π·word/2^PhaseBits)/√RxAntennas.</summary>
    public ReadOnlySpan<ushort> RxWords => WritableRxWords;

    /// <summary>F_BB as [chain, K], with the power allocation.</summary>
    public ReadOnlySpan<Complex> BasebandPrecoder => WritablePrecoder;

    /// <summary>W_BB as [user, chain, stream].</summary>
    public ReadOnlySpan<Complex> BasebandCombiners => WritableCombiners;

    internal Span<int> WritableUserIds => _userIds.AsSpan(0, Users);

    internal Span<UserStatus> WritableStatus => _status.AsSpan(0, Users);

    internal Span<double> WritableRates => _rates.AsSpan(0, Users);

    internal Span<ushort> WritableTxWords => _txWords;

    internal Span<ushort> WritableRxWords => _rxWords.AsSpan(0, IsHybrid ? Users * RxAntennas * RxChains : 0);

    internal Span<Complex> WritablePrecoder => _precoder.AsSpan(0, TxChains * Users * Streams);

    internal Span<Complex> WritableCombiners => _combiners.AsSpan(0, Users * RxChains * Streams);

    internal BeamformerOptions Options => _options;

    /// <summary>How many slots its beamformer had solved before it.</summary>
    internal uint Sequence { get; set; }

    /// <summary>The optional work that the budget allowed. With the frames, it determines the beams.</summary>
    internal Grants Grants { get; set; }

    /// <summary>Writes the whole precoder F as [tx, K].</summary>
    public void GetPrecoder(Span<Complex> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, TxAntennas * Users * Streams, nameof(destination));
        if (IsHybrid)
            PhaseTable.Multiply(TxWords, PhaseBits, TxChains, BasebandPrecoder, destination);
        else
            BasebandPrecoder.CopyTo(destination);
    }

    /// <summary>Writes the whole combiner W of the user at a position, as [rx, stream].</summary>
    public void GetCombiner(int user, Span<Complex> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, RxAntennas * Streams, nameof(destination));
        var baseband = BasebandCombiners.Slice(user * RxChains * Streams, RxChains * Streams);
        if (IsHybrid)
            PhaseTable.Multiply(RxWords.Slice(user * RxAntennas * RxChains, RxAntennas * RxChains), PhaseBits, RxChains, baseband, destination);
        else
            baseband.CopyTo(destination);
    }

    /// <summary>Copies everything into a configuration made for the same options, to keep it beyond a slot.</summary>
    public void CopyTo(BeamConfiguration other)
    {
        ArgumentNullException.ThrowIfNull(other);
        other.RequireLayoutOf(_options);
        (other.Cell, other.Slot, other.Users, other.Rejection, other.IsLate) = (Cell, Slot, Users, Rejection, IsLate);
        (other.Iterations, other.StopReason, other.UsedLoading, other.HeldAnalog) = (Iterations, StopReason, UsedLoading, HeldAnalog);
        (other.SumRate, other.ResidualInterference, other.Grants, other.Sequence) = (SumRate, ResidualInterference, Grants, Sequence);
        UserIds.CopyTo(other._userIds);
        Status.CopyTo(other._status);
        Rates.CopyTo(other._rates);
        TxWords.CopyTo(other._txWords);
        RxWords.CopyTo(other._rxWords);
        BasebandPrecoder.CopyTo(other._precoder);
        BasebandCombiners.CopyTo(other._combiners);
    }

    internal void RequireLayoutOf(BeamformerOptions options)
    {
        if (_options.Shape != options.Shape || Streams != options.Streams || TxChains != options.TxPorts || RxChains != options.RxPorts
            || PhaseBits != (options.Digital ? 0 : options.PhaseBits))
        {
            throw new ArgumentException("The beam configuration was made for other sizes, chains or phase bits.");
        }
    }

    /// <summary>Starts a slot in which every user is still to be served.</summary>
    internal void Begin(ReadOnlySpan<int> userIds)
    {
        Users = userIds.Length;
        userIds.CopyTo(_userIds);
        WritableStatus.Clear();
        (Grants, HeldAnalog) = (Grants.Unlimited, false);
        (Rejection, IsLate, Iterations, UsedLoading, StopReason) = (Rejection.None, false, 0, false, StopReason.IterationLimit);
    }

    /// <summary>Zeroes the beams and rates.</summary>
    internal void Mute()
    {
        (SumRate, ResidualInterference) = (0, 0);
        WritableRates.Clear();
        WritableTxWords.Clear();
        WritableRxWords.Clear();
        WritablePrecoder.Clear();
        WritableCombiners.Clear();
    }

    /// <summary>An array whose pages exist, so that its first use does not fault inside a slot.</summary>
    private static TElement[] Touched<TElement>(int length)
    {
        var array = GC.AllocateUninitializedArray<TElement>(length, pinned: true);
        array.AsSpan().Clear();
        return array;
    }
}
