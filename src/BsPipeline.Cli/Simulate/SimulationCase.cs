using System.Text.Json;
using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>One algorithm on one kind of CSI, with the journal of its drops.</summary>
internal sealed class SimulationCase
{
    private const string UsualTable = "dft:2";

    private readonly PipelineOptions _options;

    public SimulationCase(string algorithm, PipelineOptions prepared, long warmUpSlots, string folder)
    {
        _options = prepared;
        Algorithm = algorithm;
        Csi = prepared == WithPerfectCsi(prepared) ? "perfect" : "sounded";
        WarmUpSlots = warmUpSlots;
        Journal = new(Identity(), folder, DropFigures.IsWhole);
    }

    public string Algorithm { get; }

    public string Csi { get; }

    public string Name => $"{Algorithm}, {Csi} CSI";

    public long Slots => _options.Slots!.Value;

    public long WarmUpSlots { get; }

    public SweepJournal Journal { get; }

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

    public void Simulate(int drop, Action onSlot, CancellationToken cancellation) =>
        Journal.Add(new(drop, 0), DropFigures.Pack(CellSimulation.Run(_options, drop, WarmUpSlots, onSlot, cancellation)));

    /// <summary>Where the emulator has dropped a user; null for a source without geometry.</summary>
    public Drop? Find(int drop, int user) =>
        SourceKinds.FileOf(_options.Source) is null && _options.Emulator.Model != ChannelModel.Clustered
            ? Drop.Draw(PartSetup.OfDrop(_options.EmulatorInUse, drop), user)
            : null;

    /// <summary>All that decides the results, and nothing else.</summary>
    private JsonElement Identity()
    {
        using var file = SourceKinds.FileOf(_options.Source) is { } path ? ChannelFile.Open(path, _options.File) : null;
        return SweepJournal.Describe(new
        {
            Command = "simulate",
            Slots,
            WarmUpSlots,
            _options.AirSlot,
            _options.NoisePower,
            _options.Precision,
            _options.PredictSlots,
            Beamformer = _options.Beamformer with { TxTable = null, RxTable = null },
            TxTable = SweepTables.Identify(_options.TxTable),
            RxTable = SweepTables.Identify(_options.RxTable),
            File = file is null ? null : SweepJobs.Identify(file),
            Emulator = _options.EmulatorInUse,
            _options.Soundings,
            _options.Scheduler,
            _options.Link,
        });
    }
}
