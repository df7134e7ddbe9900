namespace BsPipeline.Runtime;

/// <summary>A user of a simulated drop. Its throughput is over the slots in which it had data.</summary>
internal sealed record SimulatedUser(int Id, double ThroughputMbps, BlockCounts Blocks);

/// <summary>What one drop came to.</summary>
internal sealed record SimulatedDrop(CellReport Cell, long[] BlocksByMcs, SimulatedUser[] Users);

/// <summary>
/// The loop of a run without its clock, threads and front ends. No slot is late, and nothing depends on the time.
/// </summary>
internal static class DropSimulation
{
    /// <summary>
    /// Goes up whenever the link, the scheduler or the soundings give a drop other figures. Journals without it are from a link
    /// that rated only each subband's middle.
    /// </summary>
    public const int Revision = 3;

    /// <summary>
    /// The options must have a link. <paramref name="fill"/> puts all users' channels for a slot number into the frame, and the
    /// grid is as for a <see cref="CellLoop"/>. The figures leave out the slots of the warm-up.
    /// </summary>
    public static SimulatedDrop Run(
        CellOptions options, CsiShape shape, CarrierGrid? grid, long slots, long warmUpSlots, Action<long, CsiFrame> fill,
        Action onSlot, CancellationToken cancellation)
    {
        var cell = new CellLoop(options, shape, null, grid) { KnowsTruth = true };
        var beamformer = new Beamformer(options.Beamformer, options.Precision);
        var beams = beamformer.CreateConfiguration();
        var frame = new CsiFrame(shape, options.Precision);
        for (long slot = 0; slot < slots; slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (slot == warmUpSlots)
            {
                cell.Ledger.Restart();
                cell.Link!.Ledger.Restart();
            }

            fill(slot, frame);
            cell.Schedule(frame);
            beamformer.Serve(frame, beams, UnlimitedBudget.Instance);
            cell.Settle(frame, beams);
            beamformer.Track(frame, UnlimitedBudget.Instance);
            onSlot();
        }

        var users = cell.Ledger.Accounts.Where(user => user.Slots > 0).OrderBy(user => user.Id)
            .Select(user => new SimulatedUser(user.Id, cell.Link!.Mbps(user.Delivered / user.Slots), user.Blocks));
        return new(cell.Report(slots - warmUpSlots), [.. cell.Link!.Ledger.BlocksByMcs], [.. users]);
    }
}
