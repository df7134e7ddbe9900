namespace BsPipeline.Runtime;

/// <summary>A user of a simulated drop. Its throughput is over the slots in which it had data.</summary>
internal sealed record SimulatedUser(int Id, double ThroughputMbps, BlockCounts Blocks);

/// <summary>What one drop came to.</summary>
internal sealed record SimulatedDrop(CellReport Cell, long[] BlocksByMcs, SimulatedUser[] Users);

/// <summary>
/// The loop of a run without its clock, threads and front ends. No slot is late, and nothing depends on the time.
/// </summary>
internal static class CellSimulation
{
    /// <summary>
    /// Goes up whenever the link, the scheduler or the soundings give a drop other figures. Journals without it are from a link
    /// that rated only each subband's middle.
    /// </summary>
    public const int Revision = 2;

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

    /// <summary>The first drop has the given seeds, as a run would. The figures leave out the slots of the warm-up.</summary>
    public static SimulatedDrop Run(
        PipelineOptions prepared, int drop, long warmUpSlots, Action onSlot, CancellationToken cancellation)
    {
        var options = prepared with { Emulator = PartSetup.OfDrop(prepared.Emulator, drop) };
        var source = PartSetup.Open(options);
        using var opened = source as IDisposable;
        var intake =
            new Intake(source, options.Soundings, options.Beamformer.Streams, options.Precision, options.PredictSlots, 2);
        var cell = new CellLoop(options, source.Shape, null, source);
        var beamformer = new Beamformer(options.Beamformer, options.Precision);
        var beams = beamformer.CreateConfiguration();
        var frame = new CsiFrame(source.Shape, options.Precision);
        for (long slot = 0; slot < options.Slots; slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (slot == warmUpSlots)
            {
                cell.Ledger.Restart();
                cell.Link!.Ledger.Restart();
            }

            frame.Begin(options.Cell, slot, options.NoisePower);
            source.Read(frame, cancellation);
            intake.Refine(frame);
            cell.Schedule(frame);
            beamformer.Serve(frame, beams, UnlimitedBudget.Instance);
            cell.Settle(frame, beams);
            beamformer.Track(frame, UnlimitedBudget.Instance);
            onSlot();
        }

        var users = cell.Ledger.Accounts.Where(user => user.Slots > 0).OrderBy(user => user.Id)
            .Select(user => new SimulatedUser(user.Id, cell.Link!.Mbps(user.Delivered / user.Slots), user.Blocks));
        return new(cell.Report(options.Slots!.Value - warmUpSlots), [.. cell.Link!.Ledger.BlocksByMcs], [.. users]);
    }
}
