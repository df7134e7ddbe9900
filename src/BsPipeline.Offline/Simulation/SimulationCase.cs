namespace BsPipeline.Offline;

/// <summary>A value of the setting that a simulation varies.</summary>
internal sealed record VariedValue(string Key, string Value);

/// <summary>One algorithm on one kind of CSI, with the journal of its drops.</summary>
internal sealed class SimulationCase
{
    private const string UsualTable = "dft:2";

    // Journals of the preset umi from before the whole carrier was rated have this many subbands.
    private const int FormerUmiSubbands = 4;

    private readonly SimulatedFile? _file;

    /// <param name="algorithm">Its name in the reports.</param>
    /// <param name="prepared">From <see cref="CellSimulation.Prepare"/>.</param>
    /// <param name="file">The source, if it is a file.</param>
    /// <param name="warmUpSlots">The first slots of each drop, which do not count.</param>
    /// <param name="folder">Where the journal goes.</param>
    /// <param name="hasSubbandsOfUmi">Whether the number of subbands comes from the preset umi.</param>
    public SimulationCase(
        string algorithm, PipelineOptions prepared, SimulatedFile? file, long warmUpSlots, string folder, bool hasSubbandsOfUmi)
    {
        _file = file;
        Options = prepared;
        Algorithm = algorithm;
        Csi = IsExact() ? "perfect" : "sounded";
        WarmUpSlots = warmUpSlots;
        Journal = new(Identity(prepared.Beamformer), folder, DropFigures.IsWhole)
        {
            FormerMeaning = hasSubbandsOfUmi ? Identity(prepared.Beamformer with { Subbands = FormerUmiSubbands }) : null,
        };
    }

    public PipelineOptions Options { get; }

    public string Algorithm { get; }

    public string Csi { get; }

    public VariedValue? Varied { get; init; }

    /// <summary>What it has in common with the cases of the other values.</summary>
    public string Family { get; init; } = "";

    public string Name => Varied is null ? Method : $"{Method}, {Varied.Key} = {Varied.Value}";

    /// <summary>Its first cells in a table.</summary>
    public string[] Labels => Varied is null ? [Algorithm, Csi] : [Algorithm, Csi, Varied.Value];

    /// <summary>What ends its rows in a CSV file.</summary>
    public string CsvValue => Varied is null ? "" : $",{CsvText.Field(Varied.Value)}";

    public long Slots => Options.Slots!.Value;

    public long WarmUpSlots { get; }

    public SweepJournal Journal { get; }

    public OutdatedTrials Outdated => new(Name, Journal, () => _file!.SampledDigest(Options));

    /// <summary>Where its figures were rated; null if they are an earlier release's.</summary>
    public CarrierGrid? Grid => (Journal.Identity.RatesWholeCarrier, _file) switch
    {
        (false, _) => null,
        (_, null) => Options.Carrier!.Cut(Options.Beamformer.Subbands, Options.Carrier.Points),
        _ => _file.Grid ?? Options.GridOf(null),
    };

    public CellBounds? Bounds => Grid is { } grid ? CellBounds.Of(Options, grid, Slots) : null;

    private string Method => $"{Algorithm}, {Csi} CSI";

    public static PipelineOptions WithPerfectCsi(PipelineOptions options) => options with
    {
        PredictSlots = 0,
        Soundings = new(),
        Emulator = options.Emulator with { CsiErrorVariance = 0, UplinkSnrDb = null, CsiDelaySlots = 0 },
        File = options.File with { CsiDelay = 0 },
    };

    /// <summary>The strongest beams need a table to be chosen from, which the other algorithms are not to get.</summary>
    public static PipelineOptions WithTables(PipelineOptions options) =>
        options is { Beamformer: { StrongestBeams: true, BeamSpace: false }, TxTable: null, RxTable: null }
            ? options with { TxTable = UsualTable, RxTable = UsualTable }
            : options;

    public bool Has(int drop) => Journal.Rates.ContainsKey(new(drop, 0));

    public DropFigures FiguresOf(int drop) => new(Journal.Rates[new(drop, 0)]);

    /// <summary><paramref name="step"/> is as for <see cref="CellSimulation.Run"/>.</summary>
    public void Simulate(int drop, Action<SimulatedCell> step, CancellationToken cancellation) =>
        Journal.Add(new(drop, 0), DropFigures.Pack(CellSimulation.Run(Options, drop, WarmUpSlots, step, cancellation)));

    /// <summary>Where the emulator has dropped a user; null for a source without geometry.</summary>
    public Drop? Find(int drop, int user) =>
        _file is null && Options.Emulator.Model != ChannelModel.Clustered
            ? Drop.Draw(PartSetup.OfDrop(Options.EmulatorInUse, drop), user)
            : null;

    /// <summary>Whether the beams get the channel itself, by the settings that this source takes.</summary>
    private bool IsExact() =>
        Options is { PredictSlots: 0, Soundings: { ChangeSamples: false, ErrorVariance: 0 }, Emulator.UplinkSnrDb: null }
        && (_file is null ? Options.Emulator is { CsiErrorVariance: 0, CsiDelaySlots: 0 } : Options.File.CsiDelay == 0);

    private JournalIdentity Identity(BeamformerOptions beamformer) => JournalIdentity.Of(new
    {
        Command = "simulate",
        Engine = JournalIdentity.EngineOf([beamformer]),
        LinkModel = DropSimulation.Revision,
        Slots,
        WarmUpSlots,
        Options.AirSlot,
        Options.NoisePower,
        Options.Precision,
        Options.PredictSlots,
        Beamformer = beamformer with { TxTable = null, RxTable = null, Coding = null, SubbandSpread = 0 },
        TxTable = SweepTables.Identify(Options.TxTable),
        RxTable = SweepTables.Identify(Options.RxTable),
        File = _file?.Digest(Options),
        Emulator = Options.EmulatorInUse,
        Options.Soundings,
        Options.Scheduler,
        Options.Link,
    });
}
