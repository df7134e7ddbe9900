namespace BsPipeline.Runtime;

/// <summary>How many frames each queue holds: enough to ride out a sleeping or preempted thread, within a fixed memory.</summary>
internal sealed class QueueSizes
{
    private const double InputBytes = 48 << 20, FrontendBytes = 32 << 20;

    private const int MaxVersions = 8;

    private readonly int _replies;

    public QueueSizes(PipelineOptions options, ICsiSource source)
    {
        _replies = source.Conversation is null ? 0 : ConversationLoop.MaxRepliesOwed;
        CarriesTruth = source.CarriesTruth || Intake.KeepsTruth(source, options.Soundings);
        double bytes = (double)source.Shape.Samples * options.Precision.SampleBytes() * (CarriesTruth ? 2 : 1)
            + WholeCarrierBytes(options, source) + BeamCodec.MaxBytes(options.Beamformer, SamplePrecision.Double);

        // A sleeping thread wakes after about 1 ms, on Windows after 16, and may then wait as long again for its core.
        double aheadMicroseconds = OperatingSystem.IsWindows() ? 40_000 : 20_000;

        // Frames that borrow their samples leave their own memory alone, so more of them do not crowd the cache.
        bool borrows = options.Soundings.Every > 1;
        double framesAhead = Math.Min(aheadMicroseconds / options.SlotMicroseconds, (borrows ? 3 : 1) * InputBytes / bytes);
        Input = source.IsLive ? 4 : (int)Math.Clamp(framesAhead, 2, 1024);
        Frontend = (int)Math.Clamp(FrontendBytes / bytes, 2, 1024);
        if (borrows || source.Conversation is not null)
            Versions = (int)Math.Clamp(InputBytes / 2 / bytes, 1, MaxVersions);
    }

    /// <summary>Of each user's samples in the store, for the frames under way to borrow.</summary>
    public int Versions { get; } = 1;

    public int Input { get; }

    public int Frontend { get; }

    public bool CarriesTruth { get; }

    /// <summary>
    /// Gives a store room for what the frames under way borrow. A consumer that falls behind may still hold it all.
    /// </summary>
    public IntakeSetup Fit(IntakeSetup intake) => intake with { Versions = Versions, Frames = Pool(frontends: 1) };

    /// <summary>What a frame holds of a file's finer frequencies. With a delay, those have an estimate and a truth.</summary>
    public static long WholeCarrierBytes(PipelineOptions options, ICsiSource source) =>
        (source.WholeCarrierShape?.Samples ?? 0L) * options.Precision.Floating().SampleBytes() * (source.DelaySlots > 0 ? 2 : 1);

    /// <summary>
    /// Beside the queues, the source holds one frame and those that it owes a reply, the slot thread three and each front
    /// end two.
    /// </summary>
    public int Pool(int frontends) => Input + 4 + _replies + frontends * (Frontend + 2);
}
