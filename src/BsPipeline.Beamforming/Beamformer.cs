using System.Runtime.InteropServices;
using MathNet.Numerics;

namespace BsPipeline.Beamforming;

/// <summary>
/// Turns each slot's channel into beams, warm-started from the slots before. All memory is taken on construction, and
/// solving allocates nothing. Not thread-safe: use one per cell.
/// </summary>
public class Beamformer
{
    private readonly ISlotEngine _engine;
    private readonly LatencyBudget _clock = new(TimeProvider.System, 0, null);
    private int _cell, _servedUsers;
    private uint _solved, _wordsSequence;

    /// <summary>Creates a beamformer for frames of the given precision.</summary>
    /// <exception cref="BadInputException">The options are impossible, or need more memory than is available.</exception>
    public Beamformer(BeamformerOptions options, SamplePrecision precision)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate(Settings.Plain);
        Settings.Plain.Defined(nameof(precision), precision);
        Options = options with { };
        Precision = precision;
        _engine = MemoryGuard.Build("A beamformer", Options.Shape, MemoryGuard.LowerOptions,
            () => SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(Options, precision)));
    }

    /// <summary>The width of the SIMD vectors in use: 512, 256 or 128.</summary>
    public static int VectorBits => SimdDispatch.VectorBits;

    /// <summary>The precision of its input and arithmetic.</summary>
    public SamplePrecision Precision { get; }

    internal BeamformerOptions Options { get; }

    internal long WorkspaceBytes => _engine.WorkspaceBytes;

    /// <inheritdoc cref="ISlotEngine.WorkerThreads"/>
    internal IReadOnlyList<int> WorkerThreads => _engine.WorkerThreads;

    /// <summary>Creates a configuration for this beamformer to fill.</summary>
    public BeamConfiguration CreateConfiguration() => new(Options);

    /// <summary>Solves one slot. Bad CSI does not throw: see the configuration's status and rejection.</summary>
    /// <returns>Whether there are beams.</returns>
    public bool Solve(CsiFrame frame, BeamConfiguration beams)
    {
        bool solved = Serve(frame, beams, UnlimitedBudget.Instance);
        Track(frame, UnlimitedBudget.Instance);
        return solved;
    }

    /// <summary>
    /// Serves and tracks one slot within a time budget, by leaving out optional work. What each stage costs is learnt from the
    /// calls before. The first pass always runs, and <see cref="BeamConfiguration.IsLate"/> tells if the call took too long.
    /// </summary>
    /// <returns>Whether there are beams.</returns>
    public bool Solve(CsiFrame frame, BeamConfiguration beams, TimeSpan budget)
    {
        long deadline = Begin(budget, spare: _clock.LastUpdate);
        bool solved = HandOver(Serve(frame, beams, _clock), beams);
        return Finish(solved, ViewOf(frame), beams, deadline);
    }

    /// <summary>
    /// The part of a slot before the hand-over, within a time budget as for
    /// <see cref="Solve(CsiFrame, BeamConfiguration, TimeSpan)"/>.
    /// Hand the beams over, and then call <see cref="Track(CsiFrame, TimeSpan)"/>, or later slots will fall behind the channel.
    /// </summary>
    /// <returns>Whether there are beams.</returns>
    public bool Serve(CsiFrame frame, BeamConfiguration beams, TimeSpan budget)
    {
        Begin(budget, spare: 0);
        return HandOver(Serve(frame, beams, _clock), beams);
    }

    /// <summary>
    /// The part of a slot after the hand-over, on the frame that was just served. When pipelined, it does as much of a tracking
    /// step as fits in the time, and a small piece in every second slot even if none does. Otherwise it ends the last iteration.
    /// </summary>
    /// <returns>Whether a tracking step has ended.</returns>
    public bool Track(CsiFrame frame, TimeSpan available)
    {
        ArgumentNullException.ThrowIfNull(frame);
        frame.RequireFormat(Options.Shape, Precision);
        if (frame.Users != _servedUsers)
            throw new ArgumentException("Tracking needs the frame that was just served.", nameof(frame));
        return Track(ViewOf(frame), available);
    }

    /// <summary>
    /// Compiles all code that a slot can reach, by solving made-up slots on a second beamformer, so that the first real
    /// slot is as quick as later ones. It changes no result. Turn tiered compilation off to keep that code in place.
    /// </summary>
    /// <exception cref="BadInputException">There is no memory for the second beamformer.</exception>
    public void WarmUp()
    {
        _engine.Precompile();
        Precompiler.Compile(
            typeof(Beamformer), typeof(LatencyBudget), typeof(CostEstimate), typeof(StageTimes), typeof(Allowance),
            typeof(Portions), typeof(UnlimitedBudget), typeof(BeamConfiguration), typeof(SplitMix), typeof(WaterFilling),
            typeof(Slot), typeof(SlotInput), typeof(Rounding), typeof(Codebook), typeof(BeamChoice), typeof(BeamTable),
            typeof(Hysteresis), typeof(SharedSamples), typeof(IdleReview), typeof(SlotPlan), typeof(SlotFacts),
            typeof(Admission), typeof(ControlBus), typeof(Piece), typeof(BasebandRule), typeof(TransmitStage),
            typeof(DopVariant), typeof(UserModel), typeof(UserPairs), typeof(Forecast), typeof(Crew), typeof(BlockCoding),
            typeof(SteppingStage), typeof(Prices), typeof(PricedLimits), typeof(TransmitLoads), typeof(TransmitArray),
            typeof(StreamLimits), typeof(AbsentAntennas), typeof(ChannelSamples), typeof(Transpose512));
        var briefOptions = Options with { Iterations = null, MaxIterations = 2, Tolerance = 0, TrackEvery = 1 };
        var understudy = new Beamformer(briefOptions, Precision);
        var frame = new CsiFrame(Options.Shape, Precision);
        var beams = CreateConfiguration();
        if (Options.BeamSpace)
            Rehearsal.RunPartialSweep(frame, () => understudy.Solve(frame, beams));
        Rehearsal.Run(frame, 1, () => understudy.Solve(frame, beams));
        understudy.Solve(frame, beams, TimeSpan.FromMinutes(1));
    }

    /// <summary>
    /// Replaces the protected directions from the next slot on, and allocates nothing. Call it between slots, after any tracking.
    /// </summary>
    /// <param name="rows">
    /// [direction, element], as measured or from <see cref="BeamformerOptions.RowsToward"/>. There is room for 16 rows, or for
    /// as many as the options have.
    /// </param>
    /// <exception cref="BadInputException">
    /// The options set neither directions nor <see cref="BeamformerOptions.ProtectDb"/>, or the rows are impossible. The old ones
    /// then stay.
    /// </exception>
    public void Protect(ReadOnlySpan<Complex> rows)
    {
        if (!Options.Protects)
        {
            throw new BadInputException(
                "The beamformer was made without protected directions; give it some, or a level for them.");
        }

        _engine.Protect(rows);
    }

    /// <summary>
    /// Discards all warm state. Later beams are those of a new beamformer with the same protected directions, bit for bit.
    /// </summary>
    public void Reset() => _engine.Reset();

    internal bool Serve(CsiFrame frame, BeamConfiguration beams, ISlotBudget budget)
    {
        ArgumentNullException.ThrowIfNull(frame);
        frame.RequireFormat(Options.Shape, Precision);
        if (frame.Cell != _cell)
            Reset();
        double noisePower = frame.NoisePower > 0 ? frame.NoisePower + frame.RoundingVariance : frame.NoisePower;
        var input = new SlotInput(ViewOf(frame), noisePower, frame.Weights, frame.HasErrors ? frame.ErrorVariances : [])
        {
            Marks = frame.Marks,
            MaxStreams = frame.MaxStreams,
            Interference = frame.Interference,
            Forecasts = Options.TakesModels ? frame.Forecasts : [],
            Stamps = frame.Stamps.ContainsAnyExcept(0) ? frame.Stamps : [],
        };
        bool solved = Serve(input, frame.UserIds, beams, budget);
        for (int position = 0; position < frame.Users; position++)
        {
            if (frame.WasNonFinite[position] && beams.Status[position] == UserStatus.Silent)
                beams.WritableStatus[position] = UserStatus.NonFinite;
        }

        _cell = frame.Cell;
        beams.Cell = frame.Cell;
        beams.Slot = frame.Slot;
        return solved;
    }

    internal bool Track(CsiFrame frame, ISlotBudget budget) => _engine.Track(ViewOf(frame), budget);

    /// <summary>This and the next two work on the caller's own samples. A null budget is no limit.</summary>
    internal bool Solve(in SlotInput input, ReadOnlySpan<int> userIds, BeamConfiguration beams, TimeSpan? budget)
    {
        if (budget is { } time)
        {
            long deadline = Begin(time, spare: _clock.LastUpdate);
            return Finish(HandOver(Serve(input, userIds, beams, _clock), beams), input.Channel, beams, deadline);
        }

        bool solved = Serve(input, userIds, beams, UnlimitedBudget.Instance);
        _engine.Track(input.Channel, UnlimitedBudget.Instance);
        return solved;
    }

    internal bool Serve(in SlotInput input, ReadOnlySpan<int> userIds, BeamConfiguration beams, TimeSpan? budget)
    {
        if (budget is not { } time)
            return Serve(input, userIds, beams, UnlimitedBudget.Instance);
        Begin(time, spare: 0);
        return HandOver(Serve(input, userIds, beams, _clock), beams);
    }

    internal bool Track(ChannelView channel, TimeSpan? available)
    {
        if (available is not { } time)
            return _engine.Track(channel, UnlimitedBudget.Instance);
        _clock.BeginTracking(TimeProvider.System.GetTimestamp() + Ticks(time));
        return _engine.Track(channel, _clock);
    }

    internal static bool AreDistinct(ReadOnlySpan<int> ids)
    {
        for (int i = 1; i < ids.Length; i++)
        {
            if (ids[..i].Contains(ids[i]))
                return false;
        }

        return true;
    }

    private static long Ticks(TimeSpan span)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(span, TimeSpan.Zero);
        return TimeProvider.System.Ticks(Math.Min(span.TotalMicroseconds, 1e12));
    }

    /// <summary>
    /// Starts the clock on serving, which is to leave some ticks of the budget spare. Returns the budget's end.
    /// </summary>
    private long Begin(TimeSpan budget, long spare)
    {
        long start = TimeProvider.System.GetTimestamp(), ticks = Ticks(budget);
        _clock.Begin(start, Math.Max(0, ticks - spare));
        return start + ticks;
    }

    private ChannelView ViewOf(CsiFrame frame) => Options.TakesModels ? frame.ViewBesideModels : frame.View;

    private bool Finish(bool solved, ChannelView channel, BeamConfiguration beams, long deadline)
    {
        _clock.BeginTracking(deadline);
        _engine.Track(channel, _clock);
        beams.IsLate = solved && TimeProvider.System.GetTimestamp() > deadline;
        return solved;
    }

    private bool HandOver(bool solved, BeamConfiguration beams)
    {
        beams.IsLate = _clock.HandOver(TimeProvider.System.GetTimestamp()) && solved;
        beams.Allowance = _clock.Allowance;
        return solved;
    }

    private bool Serve(in SlotInput input, ReadOnlySpan<int> userIds, BeamConfiguration beams, ISlotBudget budget)
    {
        ArgumentNullException.ThrowIfNull(beams);
        beams.RequireLayoutOf(Options);
        beams.Begin(userIds);
        beams.AllowsForErrors = !input.ErrorVariances.IsEmpty;
        beams.Sequence = _solved++;
        _servedUsers = userIds.Length;
        _engine.Skip();
        if (userIds.IsEmpty)
        {
            beams.Mute();
        }
        else if (input.IsUsable && AreDistinct(userIds))
        {
            _engine.Serve(input, beams, budget);
        }
        else
        {
            beams.Reject(Rejection.BadFrame);
        }

        beams.WordsSequence = beams.HeldAnalog ? _wordsSequence : beams.Sequence;
        if (beams is { Rejection: Rejection.None, Users: > 0 })
            _wordsSequence = beams.WordsSequence;
        return beams.Rejection == Rejection.None;
    }

    private sealed class Factory(BeamformerOptions options, SamplePrecision precision) : ISimdFactory<ISlotEngine>
    {
        public ISlotEngine Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new SlotEngine<T, TV>(options, precision);
    }
}

/// <summary>A <see cref="Beamformer"/> that reads channels straight from the caller's spans.</summary>
/// <typeparam name="TSample">
/// <see cref="Complex"/> to compute in double precision, <see cref="Complex32"/> for single.
/// </typeparam>
public sealed class Beamformer<TSample> : Beamformer
    where TSample : unmanaged
{
    private readonly int[] _defaultIds;

    /// <summary>Creates a beamformer.</summary>
    /// <exception cref="BadInputException">The options are impossible, or need more memory than is available.</exception>
    public Beamformer(BeamformerOptions options)
        : base(options, Precisions.Of<TSample>()) => _defaultIds = [.. Enumerable.Range(0, Options.Users)];

    /// <summary>Solves one slot. Bad CSI does not throw: see the configuration's status and rejection.</summary>
    /// <param name="channel">
    /// H as [subband, user, rx, tx], for any number of users up to the most. The downlink is y = H·x.
    /// </param>
    /// <param name="snr">Total transmit power over the noise power per receive antenna, as a ratio.</param>
    /// <param name="beams">Receives the result.</param>
    /// <param name="userIds">A distinct id per user, which the warm state follows. Empty means 0, 1, 2, …</param>
    /// <param name="weights">What each user's rate counts for in <see cref="Algorithm.Wdop"/>. Empty means 1 for all.</param>
    /// <returns>Whether there are beams.</returns>
    public bool Solve(ReadOnlySpan<TSample> channel, double snr, BeamConfiguration beams,
        ReadOnlySpan<int> userIds = default, ReadOnlySpan<float> weights = default)
    {
        int users = Math.DivRem(channel.Length, Options.Subbands * Options.RxAntennas * Options.TxAntennas, out int rest);
        if (rest != 0 || users > Options.Users)
        {
            throw new ArgumentException(
                $"{channel.Length} samples are not the channels of up to {Options.Shape}.", nameof(channel));
        }
        if (!(snr > 0 && double.IsFinite(snr)))
            throw new ArgumentOutOfRangeException(nameof(snr), snr, "The SNR is a positive, finite ratio, not a value in dB.");
        if (!userIds.IsEmpty && (userIds.Length != users || !AreDistinct(userIds)))
            throw new ArgumentException($"Give {users} distinct ids, one per user.", nameof(userIds));
        if (!weights.IsEmpty && (weights.Length != users || !SlotInput.AreAmounts(weights)))
            throw new ArgumentException($"Give {users} finite weights that are not negative, one per user.", nameof(weights));
        var samples = new ChannelView(new(MemoryMarshal.AsBytes(channel), Precision), Options.Shape);
        var ids = userIds.IsEmpty ? _defaultIds.AsSpan(0, users) : userIds;
        return Solve(new SlotInput(samples, 1 / snr, weights), ids, beams, budget: null);
    }
}
