namespace BsPipeline.Beamforming;

/// <summary>
/// One slot's beams: F = F_RF·F_BB, and W = W_RF·W_BB for each user. ‖F‖² is K = Users·Streams, or less under a transmit
/// limit. Matrices are row-major, and column u·Streams + s of F is user u's stream s. A configuration is meant to be refilled
/// slot after slot.
/// </summary>
public sealed partial class BeamConfiguration
{
    private readonly BeamformerOptions _options;
    private readonly int[] _userIds;
    private readonly UserStatus[] _status;
    private readonly double[] _rates, _subbandRates, _expectedRates, _subbandExpectedRates, _scales, _layerSinrs;
    private readonly ushort[] _txWords, _rxWords;
    private readonly AlignedBuffer _precoder;
    private readonly Complex[] _combiners;
    private readonly bool[] _isAbsent;

    /// <summary>Creates an empty configuration for a beamformer with these options.</summary>
    /// <exception cref="BadInputException">The options are impossible, or need more memory than is available.</exception>
    public BeamConfiguration(BeamformerOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate(Settings.Plain);
        _options = options with { };
        _isAbsent = new bool[options.Users * options.RxAntennas];
        TxAntennas = options.TxAntennas;
        RxAntennas = options.RxAntennas;
        Streams = options.Streams;
        TxChains = options.TxPorts;
        RxChains = options.RxPorts;
        PhaseBits = options.Digital ? 0 : options.PhaseBits;
        _userIds = new int[options.Users];
        _status = new UserStatus[options.Users];
        _rates = new double[options.Users];
        _subbandRates = new double[Subbands * options.Users];
        _expectedRates = new double[options.Users];
        _subbandExpectedRates = new double[Subbands * options.Users];
        _layerSinrs = new double[options.HasSubbandsInLanes ? Subbands * options.TotalStreams : 0];
        _scales = new double[Subbands];
        TxCodebook = Codebook.OfTx(options);
        RxCodebook = Codebook.OfRx(options);
        _txBeams = new ushort[options.HasTxBeams ? TxChains : 0];
        _rxBeams = new ushort[options.HasRxBeams ? options.Users * RxChains : 0];
        _txWords = Guarded<ushort>(IsHybrid && !options.HasTxBeams ? TxAntennas * TxChains : 0);
        _rxWords = Guarded<ushort>(IsHybrid && !options.HasRxBeams ? options.Users * RxAntennas * RxChains : 0);
        _precoder = Guarded(() => new AlignedBuffer((long)Subbands * TxChains * options.TotalStreams * 2 * sizeof(double)));
        _combiners = Guarded<Complex>(Subbands * options.Users * RxChains * Streams);
    }

    /// <summary>Antennas at the base station.</summary>
    public int TxAntennas { get; }

    /// <summary>Antennas per user.</summary>
    public int RxAntennas { get; }

    /// <summary>Subbands, each with baseband matrices of its own and the full power.</summary>
    public int Subbands => _options.Subbands;

    /// <summary>
    /// True when antenna n has a phase shifter only on chain ⌊n·TxChains/TxAntennas⌋, and F_RF is zero elsewhere.
    /// </summary>
    public bool SubArrays => _options.SubArrays;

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

    /// <summary>
    /// The frame's users, including any that were left out. Those have zero beams. With none, nothing is to be sent.
    /// </summary>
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

    /// <summary>
    /// True when the base station keeps its previous words and only the baseband is new. In the pipeline a front end sees
    /// this only if those are the words that it last applied.
    /// </summary>
    public bool HeldAnalog { get; internal set; }

    /// <summary>The sum of <see cref="Rates"/>.</summary>
    public double SumRate { get; internal set; }

    /// <summary>The sum of <see cref="ExpectedRates"/>.</summary>
    public double ExpectedSumRate { get; private set; }

    /// <summary>Interference power over signal power after the combiners, each summed over the users.</summary>
    public double ResidualInterference { get; internal set; }

    /// <summary>How near the beams come to the transmit limits. Beams that were read from a frame do not have it.</summary>
    public TransmitLoads Loads { get; internal set; }

    /// <summary>The users' ids, in the frame's order.</summary>
    public ReadOnlySpan<int> UserIds => WritableUserIds;

    /// <summary>What became of each user.</summary>
    public ReadOnlySpan<UserStatus> Status => WritableStatus;

    /// <summary>Each user's rate on this slot's CSI, interference included, in bit/s/Hz: the mean over the subbands.</summary>
    public ReadOnlySpan<double> Rates => _rates.AsSpan(0, Users);

    /// <summary>The same as [subband, user].</summary>
    public ReadOnlySpan<double> SubbandRates => WritableSubbandRates;

    /// <summary>As <see cref="Rates"/>, but allowing for the frame's <see cref="CsiFrame.ErrorVariances"/>.</summary>
    public ReadOnlySpan<double> ExpectedRates => _expectedRates.AsSpan(0, Users);

    /// <summary>The same as [subband, user].</summary>
    public ReadOnlySpan<double> SubbandExpectedRates => AllowsForErrors ? WritableSubbandExpectedRates : SubbandRates;

    /// <summary>[tx, chain]: F_RF = exp(j·2π·word/2^PhaseBits)/√TxAntennas.</summary>
    public ReadOnlySpan<ushort> TxWords => _txWords;

    /// <summary>[user, rx, chain]: W_RF = exp(j·2π·word/2^PhaseBits)/√RxAntennas.</summary>
    public ReadOnlySpan<ushort> RxWords => WritableRxWords;

    /// <summary>F_BB as [subband, chain, K], with the power allocation.</summary>
    public ReadOnlySpan<Complex> BasebandPrecoder => WritablePrecoder;

    /// <summary>W_BB as [subband, user, chain, stream].</summary>
    public ReadOnlySpan<Complex> BasebandCombiners => WritableCombiners;

    /// <summary>With a fixed-point F_BB, what one unit of its words is worth in each subband; otherwise 0.</summary>
    public ReadOnlySpan<double> BasebandScales => _scales;

    internal Span<double> WritableScales => _scales;

    internal Span<int> WritableUserIds => _userIds.AsSpan(0, Users);

    internal Span<UserStatus> WritableStatus => _status.AsSpan(0, Users);

    internal Span<double> WritableSubbandRates => _subbandRates.AsSpan(0, Subbands * Users);

    /// <summary>False when the CSI counts as exact. The expected rates are then the plain ones, and are not written.</summary>
    internal bool AllowsForErrors { get; set; }

    internal Span<double> WritableSubbandExpectedRates => _subbandExpectedRates.AsSpan(0, Subbands * Users);

    /// <summary>
    /// True when the beamformer knew the shape of the CSI's error, and has written <see cref="WritableLayerSinrs"/>.
    /// </summary>
    internal bool HasLayerSinrs { get; set; }

    /// <summary>
    /// [user, stream, subband]: what each stream can expect behind an MMSE receiver. Copies and frames leave it out.
    /// </summary>
    internal Span<double> WritableLayerSinrs => _layerSinrs.AsSpan(0, _layerSinrs.Length / _options.Users * Users);

    internal Span<ushort> WritableTxWords => _txWords;

    internal Span<ushort> WritableRxWords => _rxWords.AsSpan(0, _rxWords.Length / _options.Users * Users);

    internal Span<Complex> WritablePrecoder => _precoder.AsSpan<Complex>()[..(Subbands * TxChains * Users * Streams)];

    internal Span<Complex> WritableCombiners => _combiners.AsSpan(0, Subbands * Users * RxChains * Streams);

    internal BeamformerOptions Options => _options;

    internal bool HasAbsentAntennas { get; private set; }

    /// <summary>How many slots its beamformer had solved before it.</summary>
    internal uint Sequence { get; set; }

    /// <summary>The <see cref="Sequence"/> of the slot that made the base station's words.</summary>
    internal uint WordsSequence { get; set; }

    /// <summary>True when the beamformer kept its words, whether or not a radio has them.</summary>
    internal bool KeptWords => WordsSequence != Sequence;

    /// <summary>The optional work that the budget allowed. With the frames, it determines the beams.</summary>
    internal Allowance Allowance { get; set; }

    /// <summary>Writes a subband's whole precoder F as [tx, K].</summary>
    public void GetPrecoder(Span<Complex> destination, int subband = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, TxAntennas * Users * Streams, nameof(destination));
        if (TxCodebook is { } codebook)
            codebook.Multiply(TxBeams, PrecoderOf(subband), destination);
        else if (IsHybrid)
            PhaseTable.Multiply(TxWords, PhaseBits, TxChains, SubArrays, PrecoderOf(subband), destination);
        else
            PrecoderOf(subband).CopyTo(destination);
    }

    /// <summary>Writes a subband's whole combiner W of the user at a position, as [rx, stream].</summary>
    public void GetCombiner(int user, Span<Complex> destination, int subband = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, RxAntennas * Streams, nameof(destination));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)user, (uint)Users, nameof(user));
        if (RxCodebook is { } codebook)
        {
            codebook.Multiply(RxBeams.Slice(user * RxChains, RxChains), CombinerOf(subband, user), destination);
        }
        else if (IsHybrid)
        {
            var words = RxWords.Slice(user * RxAntennas * RxChains, RxAntennas * RxChains);
            PhaseTable.Multiply(words, PhaseBits, RxChains, false, CombinerOf(subband, user), destination);
        }
        else
        {
            CombinerOf(subband, user).CopyTo(destination);
        }

        if (HasAbsentAntennas)
            AbsentAntennas.ClearRows(AbsentAntennasOf(user), destination);
    }

    /// <summary>
    /// By antenna, whether a hybrid user lacks it, because its rows of H are all zeros. Its words then mean nothing, and its row
    /// of W_RF is zero. Beams that were read from a frame do not have this.
    /// </summary>
    public ReadOnlySpan<bool> AbsentAntennasOf(int user) =>
        _isAbsent.AsSpan(0, Users * RxAntennas).Slice(user * RxAntennas, RxAntennas);

    /// <summary>
    /// Writes a fixed-point F_BB as [subband, chain, K, (re, im)]. Times <see cref="BasebandScales"/> it is F_BB.
    /// </summary>
    public void GetBasebandWords(Span<short> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, 2 * BasebandPrecoder.Length, nameof(destination));
        if (_options.BasebandBits is null)
            throw new InvalidOperationException("F_BB is in floating point; set BasebandBits.");
        for (int subband = 0, i = 0; subband < Subbands; subband++)
        {
            double perUnit = _scales[subband] > 0 ? 1 / _scales[subband] : 0;
            foreach (var value in PrecoderOf(subband))
            {
                destination[i++] = (short)Math.Round(value.Real * perUnit);
                destination[i++] = (short)Math.Round(value.Imaginary * perUnit);
            }
        }
    }

    /// <summary>Copies everything into a configuration made for the same options, to keep it beyond a slot.</summary>
    public void CopyTo(BeamConfiguration other)
    {
        ArgumentNullException.ThrowIfNull(other);
        other.RequireLayoutOf(_options);
        other.Cell = Cell;
        other.Slot = Slot;
        other.Users = Users;
        other.Rejection = Rejection;
        other.IsLate = IsLate;
        other.Iterations = Iterations;
        other.StopReason = StopReason;
        other.UsedLoading = UsedLoading;
        other.HeldAnalog = HeldAnalog;
        other.AllowsForErrors = AllowsForErrors;
        other.ResidualInterference = ResidualInterference;
        other.Loads = Loads;
        other.HasAbsentAntennas = HasAbsentAntennas;
        _isAbsent.CopyTo(other._isAbsent, 0);
        other.Allowance = Allowance;
        other.Sequence = Sequence;
        other.WordsSequence = WordsSequence;
        UserIds.CopyTo(other._userIds);
        Status.CopyTo(other._status);
        SubbandRates.CopyTo(other._subbandRates);
        SubbandExpectedRates.CopyTo(other._subbandExpectedRates);
        other.AverageRates();
        BasebandScales.CopyTo(other._scales);
        TxWords.CopyTo(other._txWords);
        RxWords.CopyTo(other._rxWords);
        CopyIndicesTo(other);
        BasebandPrecoder.CopyTo(other._precoder.AsSpan<Complex>());
        BasebandCombiners.CopyTo(other._combiners);
    }

    internal void RequireLayoutOf(BeamformerOptions options)
    {
        if (_options.Shape != options.Shape || Streams != options.Streams
            || TxChains != options.TxPorts || RxChains != options.RxPorts || !HasTablesOf(options)
            || SubArrays != options.SubArrays || PhaseBits != (options.Digital ? 0 : options.PhaseBits))
        {
            throw new ArgumentException("The beam configuration was made for other sizes, chains, tables or phase bits.");
        }
    }

    internal Span<Complex> PrecoderOf(int subband) =>
        WritablePrecoder.Slice(subband * TxChains * Users * Streams, TxChains * Users * Streams);

    internal Span<Complex> CombinerOf(int subband, int user) =>
        WritableCombiners.Slice((subband * Users + user) * RxChains * Streams, RxChains * Streams);

    /// <summary>Derives the users' rates and their sums from those of the subbands.</summary>
    internal void AverageRates()
    {
        SumRate = Average(SubbandRates, _rates);
        ExpectedSumRate = Average(SubbandExpectedRates, _expectedRates);
    }

    /// <summary>Starts a slot in which every user is still to be served.</summary>
    internal void Begin(ReadOnlySpan<int> userIds)
    {
        Users = userIds.Length;
        userIds.CopyTo(_userIds);
        WritableStatus.Clear();
        Allowance = Allowance.Unlimited;
        HeldAnalog = false;
        Rejection = Rejection.None;
        IsLate = false;
        Iterations = 0;
        UsedLoading = false;
        AllowsForErrors = HasLayerSinrs = false;
        LacksPhases = false;
        ForgetAbsentAntennas();
        StopReason = StopReason.IterationLimit;
    }

    internal void ForgetAbsentAntennas()
    {
        if (HasAbsentAntennas)
            Array.Clear(_isAbsent);
        HasAbsentAntennas = false;
    }

    internal void SetAbsentAntennas(int user, ReadOnlySpan<bool> isAbsent)
    {
        isAbsent.CopyTo(_isAbsent.AsSpan(user * RxAntennas));
        HasAbsentAntennas = true;
    }

    /// <summary>Leaves the slot without beams. Nobody is served in it.</summary>
    internal void Reject(Rejection reason)
    {
        Rejection = reason;
        HeldAnalog = false;
        foreach (ref var status in WritableStatus)
            status = status == UserStatus.Served ? UserStatus.Rejected : status;
        Mute();
    }

    /// <summary>Zeroes the beams and rates.</summary>
    internal void Mute()
    {
        ResidualInterference = 0;
        Loads = default;
        WritableSubbandRates.Clear();
        WritableSubbandExpectedRates.Clear();
        AverageRates();
        WritableScales.Clear();
        WritableLayerSinrs.Clear();
        WritableTxWords.Clear();
        WritableRxWords.Clear();
        ClearIndices();
        WritablePrecoder.Clear();
        WritableCombiners.Clear();
    }

    private double Average(ReadOnlySpan<double> bySubband, Span<double> means)
    {
        double total = 0;
        for (int user = 0; user < Users; user++)
        {
            double sum = 0;
            for (int subband = 0; subband < Subbands; subband++)
                sum += bySubband[subband * Users + user];
            total += means[user] = sum / Subbands;
        }

        return total;
    }

    private TElement[] Guarded<TElement>(int length)
        where TElement : unmanaged => Guarded(() => PinnedArray.Create<TElement>(length));

    private TMemory Guarded<TMemory>(Func<TMemory> create) =>
        MemoryGuard.Build("A beam matrix", _options.Shape, MemoryGuard.LowerOptions, create);
}
