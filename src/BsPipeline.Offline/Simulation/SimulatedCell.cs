using MathNet.Numerics;

namespace BsPipeline.Offline;

/// <summary>
/// One drop of <c>bspipe simulate</c>, a slot at a time. Look at what the base station knows, and then call <see cref="Step"/>.
/// The users, channels and traffic depend only on the settings and the drop, whatever is decided. It is for one thread at a time.
/// </summary>
public sealed class SimulatedCell : IDisposable
{
    private readonly ICsiSource _source;
    private readonly Intake _intake;
    private readonly DropSimulation _drop;
    private readonly List<string> _warnings;
    private TrueChannel? _truth;
    private bool _isDisposed;

    /// <summary>Creates a cell on the emulator or on a channel file, as the options say. It always has a link.</summary>
    /// <param name="options">
    /// The settings, which it copies. Those of the clock, the radios and the telemetry do not count.
    /// </param>
    /// <param name="drop">Which of the independent drops of the users it is, counted from 0.</param>
    /// <param name="warmUpSlots">The first slots, which <see cref="Report"/> leaves out once they are over.</param>
    /// <param name="scheduler">Takes the place of the one that the options name.</param>
    /// <exception cref="BadInputException">A setting or the file is unusable, or the cell needs too much memory.</exception>
    public SimulatedCell(PipelineOptions options, int drop = 0, long warmUpSlots = 0, IScheduler? scheduler = null)
        : this(
            Prepared(options, key => key == nameof(options.Loop), drop, [], out var warnings),
            drop, warmUpSlots, scheduler, warnings)
    {
    }

    /// <summary>For options from <see cref="CellSimulation.Prepare"/>.</summary>
    internal SimulatedCell(PipelineOptions prepared, int drop, long warmUpSlots, IScheduler? scheduler, List<string> warnings)
    {
        Settings.Plain.Require(warmUpSlots >= 0, "The warm-up", warmUpSlots, "give a number of slots that is not negative");
        Options = prepared with { Emulator = PartSetup.OfDrop(prepared.Emulator, drop) };
        (_source, _warnings, WarmUpSlots) = (PartSetup.Open(Options), warnings, warmUpSlots);
        _intake = new(_source, Options.IntakeSetup with { Versions = 2 });
        _drop = new(Options.CellOptions, _source.Shape, _source.Grid, scheduler, warmUpSlots, Fill);
    }

    /// <summary>The settings that have no effect, and signs that a file is misread. Each is a sentence.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>The number of the slot that the next step serves, counted from 0.</summary>
    public long Slot => _drop.Slot;

    /// <summary>How many slots <c>bspipe simulate</c> would play. Only a file that does not loop has to end there.</summary>
    public long Slots => Options.Slots!.Value;

    /// <summary>False in an uplink slot, in which nothing is sent, whatever is decided.</summary>
    public bool IsDownlink => _drop.IsDownlink;

    /// <summary>The most users in a slot.</summary>
    public int MaxUsers => Options.Beamformer.Users;

    /// <summary>The streams of each.</summary>
    public int Streams => Options.Beamformer.Streams;

    /// <summary>At how many frequencies the true channel is rated.</summary>
    public int FrequencyPoints => Grid.Points.Count;

    /// <summary>
    /// All users' CSI as the base station has it, with the variance of its error and the scheduler's weights. Read it before the
    /// step, and do not change it.
    /// </summary>
    public CsiFrame Csi => Drop.Frame;

    /// <summary>Their queues, averages and feedback, in the same order.</summary>
    public CellState Users => Drop.State;

    /// <summary>The ids of the users whom the scheduler would serve.</summary>
    public ReadOnlySpan<int> ScheduledUsers => Drop.Proposed;

    /// <summary>The beams of the last step, with its users in the cell's order. The next step overwrites them.</summary>
    public BeamConfiguration LastBeams => _drop.Beams;

    internal PipelineOptions Options { get; }

    internal long WarmUpSlots { get; }

    internal CarrierGrid Grid => _drop.Grid;

    internal StepOutcome LastOutcome => _drop.Outcome;

    private DropSimulation Drop => _isDisposed ? throw new ObjectDisposedException(nameof(SimulatedCell)) : _drop;

    /// <summary>Creates a cell from a preset, such as "umi", or from a JSON file of settings.</summary>
    /// <param name="config">The preset or the file; null for the defaults.</param>
    /// <param name="settings">Keys such as "Scheduler:Traffic", with the values that replace the preset's.</param>
    /// <param name="drop">As for the constructor.</param>
    /// <param name="warmUpSlots">As for the constructor.</param>
    /// <param name="scheduler">As for the constructor.</param>
    /// <exception cref="BadInputException">A setting or a file is unusable, or the cell needs too much memory.</exception>
    public static SimulatedCell Open(
        string? config, IEnumerable<KeyValuePair<string, string>>? settings = null, int drop = 0, long warmUpSlots = 0,
        IScheduler? scheduler = null)
    {
        var read = new CellSettings(config, settings ?? []);
        var options = Prepared(read.Options, read.Gives, drop, read.IdleWarnings, out var warnings);
        return new(options, drop, warmUpSlots, scheduler, warnings);
    }

    /// <summary>Serves one slot on the true channel, and moves on to the next.</summary>
    /// <exception cref="BadInputException">
    /// The decision cannot be carried out, in which case the cell is as it was. Or the channel file has ended.
    /// </exception>
    public StepOutcome Step(Decision decision = default) => Drop.Step(decision);

    /// <summary>
    /// Writes the channel that this slot's beams will really meet, as [frequency point, user, rx, tx]. No base station knows it,
    /// so decide by it only to find a bound.
    /// </summary>
    public void GetTrueChannel(Span<Complex32> destination)
    {
        long length = (long)FrequencyPoints * Csi.Users * Csi.Shape.RxAntennas * Csi.Shape.TxAntennas;
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, length, nameof(destination));
        (_truth ??= new(Grid, Options.Precision)).Write(Csi, destination);
    }

    /// <summary>What the steps so far have delivered.</summary>
    public CellReport Report() => Figures().Cell;

    /// <inheritdoc/>
    public void Dispose()
    {
        _isDisposed = true;
        (_source as IDisposable)?.Dispose();
    }

    internal SimulatedDrop Figures() => _drop.Figures();

    private static PipelineOptions Prepared(
        PipelineOptions options, Func<string, bool> isGiven, int drop, IEnumerable<string> idle, out List<string> warnings)
    {
        ArgumentNullException.ThrowIfNull(options);
        var file = SimulatedFile.Of(options, isGiven);
        Settings.Plain.Require(drop >= 0, nameof(drop), drop, "drops are counted from 0");
        Settings.Plain.Require(drop == 0 || file is null, nameof(drop), drop, "a channel file is one drop of the users");
        warnings = [];
        options = options with { Slots = options.Slots ?? CellSimulation.UsualSlots };
        options = file?.Fit(options, drops: 1, isMerging: false, warnings.Add) ?? options;
        options = CellSimulation.Prepare(SimulationCase.WithTables(options), dropsAtOnce: 1, warnings.Add);
        warnings.AddRange(idle);
        return options;
    }

    private void Fill(long slot, CsiFrame frame)
    {
        frame.Begin(Options.Cell, slot, Options.NoisePower);
        if (!_source.Read(frame, CancellationToken.None))
            throw new BadInputException($"The channel file has ended after {Plural.Of(slot, "slot")}; set Loop to repeat it.");
        _intake.Refine(frame);
    }
}
