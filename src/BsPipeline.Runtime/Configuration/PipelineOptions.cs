namespace BsPipeline.Runtime;

/// <summary>Everything that the hosted worker can be told. docs/configuration.md describes each key.</summary>
public sealed record PipelineOptions
{
    /// <summary>The cell's number in frames and metrics.</summary>
    public int Cell
    {
        get;
        set
        {
            field = value;
            NamesCell = true;
        }
    }

    /// <summary>The time from one frame to the next.</summary>
    public double SlotMicroseconds { get; set; } = 125;

    /// <summary>
    /// A slot's length for the emulator, the traffic and the link, in a run that is paced otherwise; null for the same.
    /// </summary>
    public double? AirSlotMicroseconds { get; set; }

    /// <summary>
    /// The least time that the emulator is given for a frame. A run with no other source and no front end is slowed to it, and
    /// keeps its budget and its slot on the air.
    /// </summary>
    public double? EmulatorPaceMicroseconds { get; set; }

    /// <summary>The time from a frame's arrival to its deadline; null for four fifths of a slot.</summary>
    public double? BudgetMicroseconds { get; set; }

    /// <summary>
    /// The last part of the budget, which optional work leaves free for stalls; null to learn it from late slots.
    /// </summary>
    public double? ReserveMicroseconds { get; set; }

    /// <summary>How many frames to take; null to run until stopped or until the source ends.</summary>
    public long? Slots { get; set; }

    /// <summary>Total transmit power over noise power, for frames that do not bring their own.</summary>
    public double SnrDb { get; set; } = 10;

    /// <summary>In place of SnrDb: the total transmit power, for channels that include their path loss.</summary>
    public double? TxPowerDbm { get; set; }

    /// <summary>The users' noise figure, which goes with TxPowerDbm.</summary>
    public double NoiseFigureDb { get; set; }

    /// <summary>The carrier's width, for that power, the link and the emulator; null for the emulator's own setting.</summary>
    public double? BandwidthMegahertz { get; set; }

    /// <summary>The precision of frames and arithmetic.</summary>
    public SamplePrecision Precision { get; set; } = SamplePrecision.Single;

    /// <summary>
    /// "emulator", "file:PATH", or an address: tcp://, unix://, zmq://, zmq-pull:// or zmq-sub://.
    /// A registered <see cref="ICsiSource"/> takes its place.
    /// </summary>
    public string Source { get; set; } = "emulator";

    /// <summary>True to replay a file over and over.</summary>
    public bool Loop { get; set; }

    /// <summary>Built-in front ends as KIND:TARGET. Every registered <see cref="IRfFrontend"/> is used as well.</summary>
    public IList<string> Frontends { get; } = [];

    /// <summary>Whether to measure achieved rates with an emulated radio; null to do so for the emulator and for files.</summary>
    public bool? EmulatedRadio { get; set; }

    /// <summary>A CSV table of the base-station elements' responses.</summary>
    public string? Calibration { get; set; }

    /// <summary>The base station's beams: a file of [beam, element], or dft, dft:OVERSAMPLING or dft:RxC:OVERSAMPLING.</summary>
    public string? TxTable { get; set; }

    /// <summary>The users' beams, in the same forms.</summary>
    public string? RxTable { get; set; }

    /// <summary>The channels toward receivers that are to be spared: a file of [direction, element].</summary>
    public string? Protect { get; set; }

    /// <summary>How many slots ahead to predict each frame; 0 for no prediction.</summary>
    public int PredictSlots { get; set; }

    /// <summary>
    /// How long a radio keeps its beams when no new ones come on time, before it is muted; null for 100 ms or ten slots.
    /// </summary>
    public double? HoldMilliseconds { get; set; }

    /// <summary>Whether the host stops when the last slot is done.</summary>
    public bool StopHostWhenDone { get; set; } = true;

    /// <summary>Sizes and method. A source other than the emulator sets the users and antennas.</summary>
    public BeamformerOptions Beamformer { get; set; } = new() { Start = CombinerStart.Subspace };

    /// <summary>The emulated channel.</summary>
    public EmulatorOptions Emulator { get; set; } = new();

    /// <summary>How users are sounded, and what is made of their soundings.</summary>
    public SoundingOptions Soundings { get; set; } = new();

    /// <summary>How to read a file source.</summary>
    public ChannelFileOptions File { get; set; } = new();

    /// <summary>How to take CSI from the network.</summary>
    public ListenOptions Listen { get; set; } = new();

    /// <summary>Who is served in each slot.</summary>
    public SchedulerOptions Scheduler { get; set; } = new();

    /// <summary>Transport blocks, their errors and their retransmissions.</summary>
    public LinkOptions Link { get; set; } = new();

    /// <summary>The health endpoints and the live page.</summary>
    public HttpOptions Http { get; set; } = new();

    /// <summary>How the slot thread is scheduled.</summary>
    public RealTimeOptions RealTime { get; set; } = new();

    /// <summary>Where metrics and traces go.</summary>
    public TelemetryOptions Telemetry { get; set; } = new();

    /// <summary>True once <see cref="Cell"/> has been set, even to 0.</summary>
    internal bool NamesCell { get; private set; }

    internal double Budget => BudgetMicroseconds ?? 0.8 * SlotMicroseconds;

    internal TimeSpan Hold => TimeSpan.FromMilliseconds(HoldMilliseconds ?? Math.Max(100, SlotMicroseconds / 100));

    internal double AirSlot => AirSlotMicroseconds ?? SlotMicroseconds;

    internal double Bandwidth => BandwidthMegahertz ?? Emulator.BandwidthMegahertz;

    internal double NoisePower => Math.Pow(10, -(TxPowerDbm - NoiseDbm(Bandwidth, NoiseFigureDb) ?? SnrDb) / 10);

    internal CellOptions CellOptions => new()
    {
        Beamformer = Beamformer,
        Precision = Precision,
        Scheduler = Scheduler,
        Link = Link,
        SlotMicroseconds = AirSlot,
        BandwidthMegahertz = Bandwidth,
        CarrierGigahertz = Emulator.CarrierGigahertz,
        Seed = Emulator.Seed,
    };

    /// <summary>Null without a link.</summary>
    internal Carrier? Carrier => CellOptions.Carrier;

    /// <summary>The emulator as these settings make it.</summary>
    internal EmulatorOptions EmulatorInUse => Emulator with
    {
        BandwidthMegahertz = Bandwidth,
        Site = Emulator.Site with { PathLoss = Emulator.Site.PathLoss ?? TxPowerDbm is not null },
    };

    internal long MaxSoundingAgeSlots => Soundings.MaxAgeSlots ?? (long)(Hold.TotalMicroseconds / SlotMicroseconds);

    /// <summary>Thermal noise is −174 dBm/Hz.</summary>
    internal static double NoiseDbm(double megahertz, double figureDb) => -174 + 10 * Math.Log10(megahertz * 1e6) + figureDb;

    /// <summary>Whether nothing outside the run keeps time, so that it may go as slowly as its emulator needs.</summary>
    internal bool IsEmulatedAtBothEnds => SourceKinds.Find(Source) is { CanRunDry: true } && Frontends.Count == 0;

    /// <summary>The options of a paced run whose parts are all built in.</summary>
    internal PipelineOptions AtEmulatorPace() => IsEmulatedAtBothEnds && EmulatorPaceMicroseconds > SlotMicroseconds
        ? this with
        {
            SlotMicroseconds = EmulatorPaceMicroseconds.Value,
            AirSlotMicroseconds = AirSlot,
            BudgetMicroseconds = Budget,
        }
        : this;

    /// <summary>Where the link rates a source's channel. The options must have a link, and be fitted to the source.</summary>
    internal CarrierGrid GridOf(ICsiSource? source) => source?.Grid ?? CellOptions.SubbandGrid;

    internal CellLoop CreateCell(ICsiSource source, IScheduler? own = null) =>
        new(CellOptions, source.Shape, own, source.Grid) { KnowsTruth = !source.IsLive };

    /// <summary>For one frame at a time.</summary>
    internal IntakeSetup IntakeSetup => new(Soundings, Beamformer, Precision, PredictSlots);

    internal Intake CreateIntake(ICsiSource source) => new(source, new QueueSizes(this, source).Fit(IntakeSetup));

    /// <summary>True when a scheduler picks each slot's users, be it a built-in one or the host's own.</summary>
    internal bool IsScheduled(IScheduler? own = null) => own is not null || Scheduler.Kind != SchedulerKind.None || Link.Enabled;

    /// <summary>Checks all but the beamformer, whose sizes the source may still set.</summary>
    internal void Validate(Settings settings, bool scheduled)
    {
        settings.InRange(nameof(SlotMicroseconds), SlotMicroseconds, 1, 1e7);
        settings.Require(Budget is > 0 and <= 1e8, nameof(BudgetMicroseconds), BudgetMicroseconds,
            "give the slot some time, usually most of SlotMicroseconds and at most 100 s");
        settings.InRange(nameof(ReserveMicroseconds), ReserveMicroseconds ?? 0, 0, Budget);
        settings.Require(Slots is null or > 0, nameof(Slots), Slots,
            "set it to at least 1, or leave it out to run until stopped");
        settings.InRange(nameof(SnrDb), SnrDb, -Limits.SnrDb, Limits.SnrDb);
        settings.InRange(nameof(AirSlotMicroseconds), AirSlot, 1, 1e7);
        settings.InRange(nameof(EmulatorPaceMicroseconds), EmulatorPaceMicroseconds ?? 1, 1, 1e7);
        settings.InRange(nameof(TxPowerDbm), TxPowerDbm ?? 0, -100, 100);
        settings.InRange(nameof(NoiseFigureDb), NoiseFigureDb, 0, 100);
        settings.InRange(nameof(BandwidthMegahertz), BandwidthMegahertz ?? 1, 0.001, 20_000);
        settings.Defined(nameof(Precision), Precision);
        settings.InRange(nameof(PredictSlots), PredictSlots, 0, ChannelPredictor.MaxSlotsAhead);
        settings.InRange(nameof(HoldMilliseconds), HoldMilliseconds ?? 1, 1, 1e9);
        if (Beamformer.BeamSpace && SourceKinds.Find(Source) is { IsLive: true })
            RequireNoHistory(settings);
        Listen.Validate(settings.Section(nameof(Listen)));
        Scheduler.Validate(settings.Section(nameof(Scheduler)), Beamformer, scheduled);
        Http.Validate(settings.Section(nameof(Http)));
        Emulator.Validate(settings.Section(nameof(Emulator)));
        Link.Validate(settings.Section(nameof(Link)), CellOptions);
        if (SourceKinds.Find(Source) is { CanRunDry: true })
            RequireEmulatorSuits(settings);
        RealTime.Validate(settings.Section(nameof(RealTime)));
        Telemetry.Validate(settings.Section(nameof(Telemetry)));
    }

    private void RequireEmulatorSuits(Settings settings)
    {
        bool isClustered = Emulator.Model == ChannelModel.Clustered;
        settings.Require(
            TxPowerDbm is null || !(isClustered || Emulator.Site.PathLoss == false), nameof(TxPowerDbm), TxPowerDbm,
            "the emulated channel has no path loss, so give --snr-db, or a 3GPP model with it");
    }

    private void RequireNoHistory(Settings settings)
    {
        const string Remedy = "a live sweep may come in parts, which are of many ages, so leave it out";
        var soundings = settings.Section(nameof(Soundings));
        settings.Require(PredictSlots == 0, nameof(PredictSlots), PredictSlots, Remedy);
        soundings.Require(!Soundings.Filter, nameof(Soundings.Filter), "set", Remedy);
        soundings.Require(Soundings.Every == 1, nameof(Soundings.Every), Soundings.Every, Remedy);
    }
}
