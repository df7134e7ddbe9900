namespace BsPipeline.Offline;

/// <summary>The commands that take the keys of <see cref="PipelineOptions"/>.</summary>
internal enum SettingsUse
{
    Run,
    Profile,
    Simulate,

    /// <summary><c>simulate --csi perfect</c></summary>
    SimulatePerfect,
    Channels,
}

/// <summary>
/// When a key does nothing, by the command, the source and the other settings. A test changes every key in turn, and holds these
/// rules against what really changes.
/// </summary>
internal sealed class IdleRules(SettingsUse use, PipelineOptions options)
{
    private readonly BeamformerOptions _method = options.Beamformer;
    private readonly EmulatorOptions _emulator = options.Emulator;

    private bool IsPaced => use is SettingsUse.Run or SettingsUse.Profile;

    private bool Simulates => use is SettingsUse.Simulate or SettingsUse.SimulatePerfect;

    private bool IsFile => SourceKinds.FileOf(options.Source) is not null;

    private bool IsEmulator => SourceKinds.Find(options.Source) is EmulatorKind;

    private bool HasLink => Simulates || options.Link.Enabled;

    private bool IsBursty => options.Scheduler.Traffic == TrafficKind.Bursty;

    private bool HasDelays => HasLink || _method.Subbands > 1;

    /// <summary>Why a key has no effect, as the end of a sentence; null if it has one.</summary>
    public static string? Reason(string key, SettingsUse use, PipelineOptions options)
    {
        var rules = new IdleRules(use, options);
        return rules.OfCommand().Concat(rules.OfSource()).Concat(rules.OfEmulator()).Concat(rules.OfCell())
            .Concat(rules.OfMethod()).Concat(rules.OfOutputs())
            .FirstOrDefault(rule => rule.Holds && Names(rule.Keys, key) && !Names(rule.Except, key))?.Reason;
    }

    /// <summary>A name that ends in a colon stands for all keys of its section.</summary>
    private static bool Names(string keys, string key) =>
        keys.Split(' ').Any(name => name.EndsWith(':') ? key.StartsWith(name, StringComparison.Ordinal) : key == name);

    private Rule[] OfCommand() =>
    [
        new(true, "StopHostWhenDone", "the command always ends with its last slot"),
        new(!IsPaced, "Cell BudgetMicroseconds ReserveMicroseconds HoldMilliseconds EmulatedRadio Frontends RealTime: "
            + "Telemetry: Http: Listen: Emulator:TruthEverySlots", "only run and profile have a clock, radios and telemetry"),
        new(!IsPaced || !options.IsEmulatedAtBothEnds, "EmulatorPaceMicroseconds",
            "only a paced run of the emulator with no front end is slowed"),
        new(!IsPaced && options.AirSlotMicroseconds is not null, "SlotMicroseconds", "AirSlotMicroseconds sets the slot here"),
        new(use == SettingsUse.Profile && IsFile && !options.Loop, "Loop", "a profile always loops its file"),
        new(Simulates && !options.Link.Enabled, "Link:Enabled", "a simulation always has a link"),
        new(use == SettingsUse.SimulatePerfect, "PredictSlots Soundings: File:CsiDelay Emulator:CsiErrorVariance "
            + "Emulator:CsiErrorCorrelation Emulator:UplinkSnrDb Emulator:CsiDelaySlots", "--csi is perfect"),
        new(use == SettingsUse.Channels,
            "Calibration TxTable RxTable Protect PredictSlots Beamformer: Soundings: Scheduler: Link: "
            + "Emulator:CsiErrorVariance Emulator:CsiErrorCorrelation Emulator:UplinkSnrDb Emulator:CsiDelaySlots",
            "this command only writes the true channel")
        {
            Except = "Beamformer:Users Beamformer:RxAntennas Beamformer:TxAntennas Beamformer:Subbands Scheduler:CellUsers "
                + "Link:Enabled Link:Prbs",
        },
        new(use == SettingsUse.Channels && options.Scheduler.CellUsers is not null, "Beamformer:Users",
            "Scheduler:CellUsers sets the users that are written"),
    ];

    private Rule[] OfSource() =>
    [
        new(!IsFile, "Loop File:", "the source is not a file"),
        new(options.Soundings.Every == 1, "Soundings:OnRequest", "every user is sounded in every slot"),
        new(IsFile || IsEmulator, "Listen: Soundings:MaxAgeSlots", "the source is not the network")
        {
            Except = options.Http.PortInUse is null ? "" : "Listen:Token",
        },
        new(IsFile, "Beamformer:RxAntennas Beamformer:TxAntennas Beamformer:Subbands Scheduler:CellUsers",
            "a file has its own size"),
        new(IsFile && !HasLink && !options.IsScheduled(), "Beamformer:Users", "a file has its own size"),
        new(IsFile && HasLink, "File:Trace:SpanMhz", "with a link the subbands share its carrier"),
        new(IsFile && (options.File.Subbands ?? 1) == 1, "File:Trace:SpanMhz", "there is one subband"),
        new(!IsEmulator, "Emulator:", "the source is not the emulator")
        {
            Except = "Emulator:BandwidthMegahertz" + (IsFile ? " Emulator:UplinkSnrDb" : "")
                + (HasLink || IsBursty || (IsFile && _emulator.UplinkSnrDb is not null) ? " Emulator:Seed" : "")
                + (HasLink && options is { Link.Prbs: null, AirSlot: 250 } ? " Emulator:CarrierGigahertz" : ""),
        },
        new(!IsEmulator && !HasLink && !IsBursty, "AirSlotMicroseconds", "there is no emulator, link or bursty traffic"),
        new(options.TxPowerDbm is not null, "SnrDb", "TxPowerDbm sets the noise"),
        new(options.TxPowerDbm is null, "NoiseFigureDb", "TxPowerDbm is not set"),
        new(options.BandwidthMegahertz is not null, "Emulator:BandwidthMegahertz", "BandwidthMegahertz is set"),
        new(!HasLink && !(IsEmulator && HasDelays) && !IsBursty && options.TxPowerDbm is null,
            "BandwidthMegahertz Emulator:BandwidthMegahertz", "there is no link, emulated subband or power in dBm"),
        new((IsEmulator && _emulator.CsiErrorVariance > 0) || ((IsEmulator || IsFile) && _emulator.UplinkSnrDb is not null),
            "Soundings:ErrorVariance", "the emulated error brings its own variance"),
    ];

    private Rule[] OfEmulator() =>
    [
        new(_emulator.Model == ChannelModel.Clustered, "Emulator:Site:", "the clustered model has no site"),
        new(_emulator.Model != ChannelModel.Clustered, "Emulator:Clusters Emulator:RaysPerCluster Emulator:AngleSpreadDegrees",
            "a 3GPP model has its own clusters"),
        new(_emulator.Model != ChannelModel.Clustered && !CdlTable.Has(_emulator.Model), "Emulator:DelaySpreadNanoseconds",
            "this 3GPP model draws its own delays"),
        new(CdlTable.Has(_emulator.Model) && options.EmulatorInUse.Site.PathLoss == false,
            "Emulator:Site:MinDistanceMeters Emulator:Site:MaxDistanceMeters Emulator:Site:UserHeightMeters",
            "in a CDL they set only the path loss, which is off"),
        new(_emulator.Site.HasNeighbours, "Emulator:Site:SectorDegrees Emulator:Site:MaxDistanceMeters",
            "with several sites, users are everywhere and choose their sector"),
        new(!_emulator.Site.HasNeighbours, "Emulator:Site:Load", "there is one site"),
        new(use == SettingsUse.Channels, "Emulator:Site:Load", "this command writes no interference"),
        new(_emulator.Site.Sites is not (7 or 19), "Emulator:Site:SiteDistanceMeters", "there is no grid of sites"),
        new(_emulator.Site.IndoorShare == 0, "Emulator:Site:HighLossShare", "nobody is in a building"),
        new(_emulator.Site.ColumnElements is null or 1, "Emulator:Site:ElectricalTiltDegrees",
            "each antenna is one element, since Emulator:Site:ColumnElements is 1"),
        new(!HasDelays, "Emulator:DelaySpreadNanoseconds", "there is one subband and no link"),
        new(_emulator.CsiErrorVariance == 0, "Emulator:CsiErrorCorrelation", "Emulator:CsiErrorVariance is 0"),
        new(_emulator is { CsiErrorVariance: 0, UplinkSnrDb: null, CsiDelaySlots: 0 } && options.Soundings.Every == 1,
            "Emulator:TruthEverySlots", "the emulator's CSI is exact"),
        new(_emulator.BlockagesPerSecond == 0, "Emulator:BlockageSeconds Emulator:BlockageDb", "nobody is blocked"),
        new(_emulator.StaySeconds is null, "Emulator:AwaySeconds", "Emulator:StaySeconds is not set"),
    ];

    private Rule[] OfCell() =>
    [
        new(!HasLink, "Link:", "Link:Enabled is not set") { Except = "Link:Enabled" },
        new(options.Scheduler.Kind != SchedulerKind.ProportionalFair,
            "Scheduler:AveragingSlots Scheduler:Fairness Scheduler:MostOverlap", "the scheduler is not proportional fair"),
        new(options.Scheduler.Kind != SchedulerKind.ProportionalFair && _method.Algorithm != Algorithm.Wdop,
            "Link:AwareScheduling", "it is for proportional fair and wdop"),
        new(!IsBursty, "Scheduler:BurstsPerSecond Scheduler:BurstSize Scheduler:BurstKilobytes", "the traffic is not bursty"),
        new(options.Scheduler.BurstKilobytes is not null, "Scheduler:BurstSize", "Scheduler:BurstKilobytes is set"),
    ];

    private Rule[] OfMethod() =>
    [
        new(_method.Digital, "Beamformer:PhaseBits Beamformer:TxChains Beamformer:RxChains Beamformer:AnalogEverySlots",
            "the array is digital"),
        new(_method.BeamSpace || options is { TxTable: not null, RxTable: not null }, "Beamformer:PhaseBits",
            "both ends have beams in place of words"),
        new(_method.Algorithm is Algorithm.Ezf or Algorithm.Rzf,
            "Beamformer:Iterations Beamformer:MaxIterations Beamformer:Tolerance Beamformer:Pipelined Beamformer:TrackEvery",
            "ezf and rzf make one pass in every slot"),
        new(_method.Iterations is not null, "Beamformer:MaxIterations Beamformer:Tolerance", "Beamformer:Iterations is set"),
        new(_method.Cold, "Beamformer:ForgetAfterSlots Beamformer:Pipelined Beamformer:TrackEvery Beamformer:AnalogEverySlots",
            "every slot starts afresh"),
        new(_method is { Algorithm: Algorithm.Wdop, Digital: false, HasBeamIndices: false, PhaseBits: 1 }
            && options is { TxTable: null, RxTable: null },
            "Beamformer:Pipelined Beamformer:TrackEvery", "wdop tracks first with 1-bit words"),
        new(_method.Streams == 1, "Beamformer:MaxStreams", "every user has one stream"),
        new(!_method.NeedsArray, "Beamformer:ArrayRows Beamformer:ArrayPolarizations",
            "neither Beamformer:ProtectAngles nor Beamformer:MaxGainDb is set"),
        new(_method.Start == CombinerStart.Ezf, "Beamformer:Seed", "the ezf start draws nothing"),
    ];

    private Rule[] OfOutputs() =>
    [
        new(options.Http.PortInUse is null, "Http:Host", "no port is served"),
        new(!options.Telemetry.HasCollector,
            "Telemetry:OtlpProtocol Telemetry:OtlpMetricsProtocol Telemetry:OtlpTracesProtocol Telemetry:ExportSeconds "
            + "Telemetry:TraceEverySlots", "Telemetry:OtlpEndpoint is not set"),
        new(options.Telemetry is { OtlpEndpoint: null, OtlpMetricsEndpoint: null },
            "Telemetry:OtlpMetricsProtocol Telemetry:ExportSeconds", "only the traces have a collector"),
        new(options.Telemetry is { OtlpEndpoint: null, OtlpTracesEndpoint: null },
            "Telemetry:OtlpTracesProtocol Telemetry:TraceEverySlots", "only the metrics have a collector"),
        new(options.Telemetry.TraceEverySlots == 0,
            "Telemetry:OtlpTracesEndpoint Telemetry:OtlpTracesProtocol", "Telemetry:TraceEverySlots is 0"),
        new(options.Telemetry is { OtlpMetricsEndpoint: not null, OtlpTracesEndpoint: not null },
            "Telemetry:OtlpEndpoint", "the metrics and the traces each have their own address"),
        new(options.Telemetry is { OtlpMetricsProtocol: not null, OtlpTracesProtocol: not null },
            "Telemetry:OtlpProtocol", "the metrics and the traces each have their own protocol"),
    ];

    private sealed record Rule(bool Holds, string Keys, string Reason)
    {
        public string Except { get; init; } = "";
    }
}
