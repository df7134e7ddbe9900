namespace BsPipeline.Csi;

/// <summary>What can happen to a network source, other than a good frame.</summary>
internal enum InputEvent
{
    Connected,
    Disconnected,
    Truncated,
    Stalled,
    Garbage,
    UnknownVersion,
    Checksum,
    OverLimit,
    Malformed,
    WrongShape,
    Unauthorized,
    Duplicate,
    Reordered,
    Wrapped,
    TooFast,
    ReplySkipped,
    WrongCell,
    SeveralProducers,
    BadVariance,
    BadSounding,
    UnusableUser,
    UserExpired,
    BadBeam,
    BadMeasurement,
    NotBeamSpace,
    Oversize,
    SamplesLost,
}

/// <summary>Counts them, and tells of each kind once.</summary>
internal sealed class InputEvents
{
    private readonly long[] _counts = new long[Enum.GetValues<InputEvent>().Length];
    private long _frames;
    private volatile bool _isLockStep;

    public event Action<InputEvent>? FirstTime;

    /// <summary>Called for each CSI frame that arrived whole and was refused.</summary>
    public event Action? FrameRefused;

    /// <summary>The good frames so far, soundings included.</summary>
    public long Frames => Volatile.Read(ref _frames);

    /// <summary>True when the last good frame was in lock-step.</summary>
    public bool IsLockStep => _isLockStep;

    public static string Name(InputEvent kind) => System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(kind.ToString());

    public static string Describe(InputEvent kind) => kind switch
    {
        InputEvent.Connected => "a producer connected",
        InputEvent.Disconnected => "a producer disconnected",
        InputEvent.Truncated => "a frame ended before all its bytes had come",
        InputEvent.Stalled => "a producer paused inside a frame for longer than Listen:StallSeconds",
        InputEvent.Garbage => "what came is not a frame, which starts with BSPF; bare samples need ?raw=complex64",
        InputEvent.UnknownVersion => "a frame is not of version 1 or 2",
        InputEvent.Checksum => "a frame has a wrong checksum",
        InputEvent.OverLimit => "a header claims more than the limits",
        InputEvent.Malformed => "a header's kind, number format or payload length does not go with its other fields",
        InputEvent.WrongShape => "a frame does not have the configured subbands and antennas, or has too many users",
        InputEvent.Unauthorized => "a producer did not start with the token of Listen:Token",
        InputEvent.Duplicate => "a frame repeats the slot number before it",
        InputEvent.Reordered => "a frame is older than the one before it",
        InputEvent.Wrapped => "the slot numbers started over",
        InputEvent.TooFast => "frames come more than twice as fast as the slots",
        InputEvent.WrongCell => "a frame is for another cell than this process's Cell",
        InputEvent.SeveralProducers => "several producers send at the same time, so the radios get their beams in turn",
        InputEvent.BadVariance => "an error variance is negative or not finite",
        InputEvent.BadSounding => "a sounding repeats a user id, or has a noise power or a weight that is impossible",
        InputEvent.UnusableUser => "a sounding of a user is not finite or all zero, so the user keeps its last",
        InputEvent.UserExpired => "a user's last sounding is older than Soundings:MaxAgeSlots, so the user is left out",
        InputEvent.BadBeam => "a part of a sweep has a user, chain or beam number out of range",
        InputEvent.BadMeasurement => "a part of a sweep has a negative power, or a value that is not finite",
        InputEvent.NotBeamSpace => "a part of a sweep came, and Beamformer:BeamSpace is not set",
        InputEvent.Oversize => "a ZeroMQ message has more than 16 MiB and more than four frames could",
        InputEvent.SamplesLost => "bare samples are missing from the stream, so the frames that they belong to are left out",
        _ => "a producer asks for replies and does not read them",
    };

    public Dictionary<string, long> Counts() => Enum.GetValues<InputEvent>().ToDictionary(Name, CountOf);

    public long CountOf(InputEvent kind) => Volatile.Read(ref _counts[(int)kind]);

    public void Count(InputEvent kind)
    {
        if (Interlocked.Increment(ref _counts[(int)kind]) == 1)
            FirstTime?.Invoke(kind);
    }

    public void CountFrame(bool lockStep)
    {
        _isLockStep = lockStep;
        Interlocked.Increment(ref _frames);
    }

    public void CountRefusedFrame() => FrameRefused?.Invoke();
}
