using System.Text.Json.Serialization;

namespace BsPipeline.Beamforming;

/// <summary>How precoders and combiners are chosen.</summary>
public enum Algorithm
{
    /// <summary>
    /// DOP with the nulls regularised by the noise. Never much worse than <see cref="Dop"/>, and often far better.
    /// </summary>
    Rdop,

    /// <summary>Dual orthogonal projections with exact nulls.</summary>
    Dop,

    /// <summary>Eigen zero-forcing: each user's strongest singular vectors, and one pass of zero-forcing.</summary>
    Ezf,

    /// <summary><see cref="Ezf"/> with the nulls regularised by the noise.</summary>
    Rzf,

    /// <summary>
    /// Weighted DOP: the combiners, their powers and F_RF follow the gradient of the whole cell's weighted sum rate. Far
    /// better than <see cref="Rdop"/> in crowded cells and at low SNR.
    /// </summary>
    Wdop,
}

/// <summary>The first combiner of a user without warm state.</summary>
public enum CombinerStart
{
    /// <summary>The channel's exact strongest left singular vectors. Costs many slots' time.</summary>
    Ezf,

    /// <summary>Two subspace iterations toward them, as far as the budget allows. The choice for real time.</summary>
    Subspace,

    /// <summary>Random, from the seed and the user's id.</summary>
    Random,
}

/// <summary>The sizes and method of a <see cref="Beamformer"/>, which copies them when it is created.</summary>
public sealed record BeamformerOptions
{
    private const int MinSubbandsInLanes = 8, MinSubbandsOfLink = 4, MaxStreamsInLanes = 32, MaxChainsInLanes = 128;

    /// <summary>The most users in one slot, U.</summary>
    public int Users { get; set; } = 8;

    /// <summary>Antennas per user, Nr.</summary>
    public int RxAntennas { get; set; } = 16;

    /// <summary>Antennas at the base station, Nt.</summary>
    public int TxAntennas { get; set; } = 64;

    /// <summary>Subbands per frame. Each has its own baseband matrices behind the same analog ones.</summary>
    public int Subbands { get; set; } = 1;

    /// <summary>Streams per user, Ns.</summary>
    public int Streams { get; set; } = 2;

    /// <summary>
    /// Each user's most streams, such as 2,1,1 for the ids 0, 1 and 2, after which the list repeats; null for the same for all.
    /// With it, only the streams that the users may have need to fit the chains.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? MaxStreams { get; set; }

    /// <summary>The method.</summary>
    public Algorithm Algorithm { get; set; } = Algorithm.Rdop;

    /// <summary>True for one RF chain per antenna and no phase shifters.</summary>
    public bool Digital { get; set; }

    /// <summary>Bits per phase-shifter word, 1 to 12.</summary>
    public int PhaseBits { get; set; } = 6;

    /// <summary>RF chains at the base station; null for one for each stream of each user.</summary>
    public int? TxChains { get; set; }

    /// <summary>RF chains per user; null for one for each of its streams.</summary>
    public int? RxChains { get; set; }

    /// <summary>True when each chain drives its own group of neighbouring antennas; false when every chain drives all.</summary>
    public bool SubArrays { get; set; }

    /// <summary>
    /// The measured response of each base-station element, or with <see cref="BeamSpace"/> of each chain; null for an ideal
    /// array. The CSI is taken to exclude it.
    /// </summary>
    [NotAKey]
    public IReadOnlyList<ElementResponse>? Calibration { get; set; }

    /// <summary>The beams that each chain of the base station chooses from; null for phase words.</summary>
    [NotAKey]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public BeamTable? TxTable { get; set; }

    /// <summary>The beams that each chain of a user chooses from; null for phase words.</summary>
    [NotAKey]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public BeamTable? RxTable { get; set; }

    /// <summary>True when the CSI is a sweep [user, rx beam, chain·B + tx beam], with B beams for each chain.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool BeamSpace { get; set; }

    /// <summary>True to give each stream its strongest beams, as a baseline for the search.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool StrongestBeams { get; set; }

    /// <summary>The width of F_BB's fixed-point parts, 2 to 16; null for floating point.</summary>
    public int? BasebandBits { get; set; }

    /// <summary>The most power of one chain, as a multiple of an even share of the total; null for no limit.</summary>
    public double? ChainPowerLimit { get; set; }

    /// <summary>The most power of one element over all subbands, as a multiple of an even share; null for no limit.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? ElementPowerLimit { get; set; }

    /// <summary>The channels toward receivers that are to be spared, as [direction, element]; null for none.</summary>
    [NotAKey]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public BeamTable? Protect { get; set; }

    /// <summary>Directions to spare, as AZIMUTH:ELEVATION in degrees from the array's broadside, such as 30:0,-45:10.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? ProtectAngles { get; set; }

    /// <summary>The most power in a protected direction, in dB over what an isotropic antenna sends; null for -20.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? ProtectDb { get; set; }

    /// <summary>The most power in any direction, in dB over what an isotropic antenna sends; null for no limit.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? MaxGainDb { get; set; }

    /// <summary>
    /// The rows of the base station's planar array, for angles and the gain; null for the source's, or the squarest.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int? ArrayRows { get; set; }

    /// <summary>
    /// That array's polarisations, 1 or 2, with all elements of the first before the second's; null for the source's, or 1.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int? ArrayPolarizations { get; set; }

    /// <summary>The analog words change only once in this many slots. The baseband follows every slot.</summary>
    public int AnalogEverySlots { get; set; } = 1;

    /// <summary>How a new user's first combiner is found.</summary>
    public CombinerStart Start { get; set; } = CombinerStart.Ezf;

    /// <summary>True to start every slot afresh.</summary>
    public bool Cold { get; set; }

    /// <summary>True to hand the beams over sooner, with earlier slots' phase words, and improve those afterwards.</summary>
    public bool Pipelined { get; set; }

    /// <summary>Spreads each update of the combiners and words over this many slots. More than 1 implies pipelining.</summary>
    public int TrackEvery { get; set; } = 1;

    /// <summary>Iterations per slot, as far as the time allows; null to iterate until converged.</summary>
    public int? Iterations { get; set; }

    /// <summary>The most iterations in a slot that iterates until converged.</summary>
    public int MaxIterations { get; set; } = 100;

    /// <summary>A slot has converged when an iteration gains less than this share of the rate.</summary>
    public double Tolerance { get; set; } = 1e-4;

    /// <summary>What has been learnt about a user is discarded once it has been absent for more than this many slots.</summary>
    public int ForgetAfterSlots { get; set; } = 200;

    /// <summary>The threads that share a slot's subbands, the calling one included. The beams do not depend on it.</summary>
    [JsonIgnore]
    public int Workers { get; set; } = 1;

    /// <summary>Set where the streams carry a link's transport blocks.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal BlockCoding? Coding { get; set; }

    /// <summary>
    /// The mean square distance of the frequencies that a subband's beams serve from its middle, in subbands. It is 1/12 for
    /// beams that serve the whole width, and 0 where only the middles count.
    /// </summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal double SubbandSpread { get; set; }

    /// <summary>Seeds the random starts.</summary>
    public int Seed { get; set; }

    internal CsiShape Shape => new(Users, RxAntennas, TxAntennas, Subbands);

    internal bool ServesFirst => Pipelined || TrackEvery > 1;

    /// <summary>A user's H of this size takes longer to arrive from memory than to multiply.</summary>
    internal bool HasLargeChannels => (long)RxAntennas * TxAntennas >= 8192;

    /// <summary>Whether rows of G are kept between soundings, and those of new combiners made before they serve.</summary>
    internal bool KeepsRows => ServesFirst && HasLargeChannels && !Digital && !HasBeamIndices && !HasSubbandsInLanes;

    /// <summary>
    /// The choice of the layout. From half of the widest vector's lanes on, a subband per lane is the faster one, as long as the
    /// K×K matrices of a whole vector stay in the cache. The choice is the same at every width, and so are the beams. A link
    /// takes it sooner, because only this layout has models and powers for the whole carrier.
    /// </summary>
    internal bool HasSubbandsInLanes =>
        Subbands >= (Coding is null && SubbandSpread == 0 ? MinSubbandsInLanes : MinSubbandsOfLink)
        && TotalStreams <= MaxStreamsInLanes
        && Algorithm is Algorithm.Wdop or Algorithm.Rdop && !HasBeamIndices
        && (Digital || (PhaseBits > 1 && TxPorts <= MaxChainsInLanes));

    /// <summary>
    /// Whether a store may give it each user as a <see cref="UserModel"/>. A small array has no few modes, and a slow control bus
    /// could not take a user's new words with each sounding.
    /// </summary>
    internal bool TakesModels =>
        HasSubbandsInLanes && TxAntennas is >= 64 and <= 1024 && RxAntennas <= 64 && (Digital || AnalogEverySlots == 1);

    internal int TotalStreams => Users * Streams;

    /// <summary>Rows of F_BB.</summary>
    internal int TxPorts => Digital ? TxAntennas : TxChains ?? Math.Min(TotalStreams, TxAntennas);

    /// <summary>Rows of W_BB.</summary>
    internal int RxPorts => Digital ? RxAntennas : RxChains ?? Streams;

    /// <summary>How many columns of F_RF a user keeps for itself.</summary>
    internal int OwnColumns => Digital ? 0 : Math.Max((TxPorts + Users - 1) / Users, Streams);

    /// <summary>The rows of a calibration table.</summary>
    internal int CalibratedParts => BeamSpace ? TxPorts : TxAntennas;

    /// <summary>Whether a row of zeros in a user's H has to be found. A digital combiner leaves it out by itself.</summary>
    internal bool HeedsAbsentAntennas => !Digital && !BeamSpace;

    internal bool Protects => Protect is not null || ProtectAngles is not null || ProtectDb is not null;

    /// <summary>The share of the total power that a protected row may get.</summary>
    internal double ProtectedShare => double.Exp10((ProtectDb ?? -20) / 10);

    internal bool HasLimits => ChainPowerLimit is not null || ElementPowerLimit is not null || MaxGainDb is not null || Protects;

    /// <summary>Whether a limit depends on where the elements are.</summary>
    internal bool NeedsArray => ProtectAngles is not null || MaxGainDb is not null;

    internal bool HasTxBeams => BeamSpace || TxTable is not null;

    internal bool HasTxWords => !Digital && !HasTxBeams;

    internal bool HasRxBeams => BeamSpace || RxTable is not null;

    internal bool HasBeamIndices => HasTxBeams || HasRxBeams;

    /// <summary>True when the users' beams leave their combiners no freedom.</summary>
    internal bool HasFixedCombiners => HasRxBeams && RxPorts == Streams;

    /// <summary>Whether a product with F_RF's size gains more in 16 bits than rounding its factors costs.</summary>
    internal bool HasLargeAnalog => HasTxWords && TxPorts >= 32;

    /// <summary>Workers share whole vectors of subbands, so further ones would have nothing to do.</summary>
    internal int WorkersInUse(SamplePrecision precision)
    {
        int lanes = SimdDispatch.VectorBits / (precision == SamplePrecision.Double ? 64 : 32);
        return HasSubbandsInLanes ? Math.Min(Workers, (Subbands + lanes - 1) / lanes) : 1;
    }

    /// <summary>Null if all the workers have work.</summary>
    internal string? WorkersDoubt(SamplePrecision precision, string name) => WorkersInUse(precision) switch
    {
        var used when used == Workers => null,
        var used when HasSubbandsInLanes =>
            $"{name} is {Workers}, but {Subbands} subbands have work for only {used} on this processor.",
        _ => $"{name} has no effect, because workers share only the work of wdop and rdop on {MinSubbandsInLanes} subbands "
            + $"or more, with up to {MaxStreamsInLanes} streams and {MaxChainsInLanes} analog beams, no beam table "
            + "and more than one phase bit.",
    };

    /// <summary>A copy for channels of another size.</summary>
    internal BeamformerOptions For(CsiShape shape) =>
        this with
        {
            Users = shape.Users,
            RxAntennas = shape.RxAntennas,
            TxAntennas = shape.TxAntennas,
            Subbands = shape.Subbands,
        };

    /// <summary>The rows that protect a direction, one for each polarisation of the array, as [direction, element].</summary>
    /// <exception cref="BadInputException">The options are impossible.</exception>
    public Complex[] RowsToward(double azimuthDegrees, double elevationDegrees)
    {
        Validate(Settings.Plain);
        return TransmitArray.Of(this).RowsToward(azimuthDegrees, elevationDegrees);
    }

    /// <summary>What a column of the CSI is to be multiplied by.</summary>
    internal Complex ResponseOf(int column) => Calibration?[BeamSpace ? ChainOf(column) : column].Value ?? Complex.One;

    /// <summary>With sub-arrays, the chain that drives an antenna.</summary>
    internal int ChainOf(int antenna) => antenna * TxPorts / TxAntennas;

    /// <summary>The squared norm of a column of F_RF.</summary>
    internal double ChainShare(int chain) =>
        SubArrays ? (FirstAntenna(chain + 1) - FirstAntenna(chain)) / (double)TxAntennas : 1;

    private int FirstAntenna(int chain) => (chain * TxAntennas + TxPorts - 1) / TxPorts;

    internal void Validate(Settings settings)
    {
        Shape.Validate(settings);
        settings.InRange(nameof(Streams), Streams, 1, Limits.Streams);
        settings.Require(Streams <= RxAntennas, nameof(Streams), Streams,
            $"a user has {RxAntennas} antennas, so use at most {RxAntennas}");
        settings.Require(Users <= TxAntennas, nameof(Users), Users,
            $"{TxAntennas} base-station antennas serve at most as many at once, so use fewer users");
        settings.Require(TotalStreams <= TxAntennas || MaxStreams is not null, nameof(Streams), Streams,
            $"{Users} users then need {TotalStreams} of the {TxAntennas} base-station antennas, so use fewer streams or users");
        settings.Require(TotalStreams <= Limits.Chains, nameof(Streams), Streams,
            $"{Users} users then have {TotalStreams} streams and the limit is {Limits.Chains}, so use fewer streams or users");
        settings.Defined(nameof(Algorithm), Algorithm);
        settings.Defined(nameof(Start), Start);
        settings.InRange(nameof(PhaseBits), PhaseBits, 1, 12);
        if (TxChains is { } tx)
        {
            RequireChains(
                settings, nameof(TxChains), tx, MaxStreams is null ? TotalStreams : Users, Math.Min(TxAntennas, Limits.Chains));
        }

        if (RxChains is { } rx)
            RequireChains(settings, nameof(RxChains), rx, Streams, Math.Min(RxAntennas, Limits.RxChains));
        settings.Require(!(SubArrays && Digital), nameof(SubArrays), "set",
            $"a digital array has none, so leave out it or {settings[nameof(Digital)]}");
        settings.Require((Calibration?.Count ?? CalibratedParts) == CalibratedParts, nameof(Calibration),
            $"for {Calibration?.Count} elements", $"give one for each of the {CalibratedParts}{(BeamSpace ? " chains" : "")}");
        settings.Require(
            Calibration is null
                || (Calibration.All(e => e.Gain is >= 0 and <= 1000 && double.IsFinite(e.PhaseDegrees))
                    && Calibration.Any(e => e.Gain > 0)),
            nameof(Calibration), "impossible", "give finite phases, and gains from 0 to 1000 that are not all 0");
        settings.InRange(nameof(BasebandBits), BasebandBits ?? 2, 2, 16);
        settings.InRange(nameof(AnalogEverySlots), AnalogEverySlots, 1, 1_000_000);
        settings.InRange(nameof(TrackEvery), TrackEvery, 1, 1_000_000);
        settings.InRange(nameof(Iterations), Iterations ?? 1, 1, Limits.Iterations);
        settings.InRange(nameof(MaxIterations), MaxIterations, 1, Limits.Iterations);
        settings.InRange(nameof(Tolerance), Tolerance, 0, 1);
        settings.InRange(nameof(ForgetAfterSlots), ForgetAfterSlots, 0, int.MaxValue);
        settings.InRange(nameof(Workers), Workers, 1, Limits.Workers);
        StreamLimits.Validate(this, settings);
        TableRules.Validate(this, settings);
        LimitRules.Validate(this, settings);
    }

    private static void RequireChains(Settings settings, string name, int chains, int streams, int max) =>
        settings.Require(chains >= streams && chains <= max, name, chains,
            $"every stream needs a chain and every chain an antenna, so set it between {streams} and {max}");
}
