namespace BsPipeline.Offline;

/// <summary>Checks a run's options for a simulation, and plays whole drops.</summary>
internal static class CellSimulation
{
    public const long UsualSlots = 8000;

    /// <summary>A checked copy of the options, fitted to their source. Throws if so many drops at once will not fit.</summary>
    public static PipelineOptions Prepare(PipelineOptions options, int dropsAtOnce, Action<string>? warn = null)
    {
        options = options with { Link = options.Link with { Enabled = true } };
        options.Emulator = options.Emulator with { TruthEverySlots = 1 };
        options.Validate(Settings.Plain, scheduled: true);
        Settings.Plain.Require(
            SourceKinds.Find(options.Source) is not { IsLive: true }, nameof(options.Source), $"'{options.Source}'",
            $"simulate with {SourceKinds.Forms(kind => !kind.IsLive)}");
        Settings.Plain.Require(
            options.Frontends.Count == 0, nameof(options.Frontends), "set",
            "a simulation sends no beams to a front end, so leave it out or use bspipe run");
        var source = PartSetup.OpenSource(options);
        using var opened = source as IDisposable;
        var fitted = PartSetup.FitTo(source, options, scheduled: true, warn);
        RunMemory.RequireForSimulation(fitted, source, dropsAtOnce);

        // The link makes the true channel of the users whom it serves from their rays.
        bool hasRays = source.Grid?.Rays is not null;
        return hasRays ? fitted with { Emulator = fitted.Emulator with { TruthEverySlots = 1_000_000 } } : fitted;
    }

    /// <summary>
    /// The first drop has the given seeds, as a run would. <paramref name="step"/> is called for each slot, and serves it.
    /// </summary>
    public static SimulatedDrop Run(
        PipelineOptions prepared, int drop, long warmUpSlots, Action<SimulatedCell> step, CancellationToken cancellation)
    {
        using var cell = new SimulatedCell(prepared, drop, warmUpSlots, scheduler: null, warnings: []);
        while (cell.Slot < cell.Slots)
        {
            cancellation.ThrowIfCancellationRequested();
            step(cell);
        }

        return cell.Figures();
    }
}
