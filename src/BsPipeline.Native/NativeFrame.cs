namespace BsPipeline.Native;

/// <summary>bspipe_frame, whose arrays are the caller's.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeFrame
{
    public long Size;
    public void* Start;
    public SamplePrecision Type;
    public int Users;
    public double SnrDb, Scale, BudgetMicroseconds;
    public int* IdList;
    public float* WeightList, VarianceList;
    public int* StreamList;
    public float* InterferenceList;

    private const int FirstSize = 72;

    public readonly double NoisePower => Math.Pow(10, -SnrDb / 10);

    public readonly ReadOnlySpan<int> UserIds => new(IdList, IdList is null ? 0 : Users);

    public readonly ReadOnlySpan<float> Weights => new(WeightList, WeightList is null ? 0 : Users);

    public readonly ReadOnlySpan<float> ErrorVariances => new(VarianceList, VarianceList is null ? 0 : Users);

    public readonly ReadOnlySpan<int> MaxStreams => new(StreamList, StreamList is null ? 0 : Users);

    public readonly ReadOnlySpan<float> Interference => new(InterferenceList, InterferenceList is null ? 0 : Users);

    /// <summary>The members that an older caller's struct lacks are zeros.</summary>
    public static NativeFrame Read(NativeFrame* given)
    {
        if (given is null || (given->Size != sizeof(NativeFrame) && given->Size != FirstSize))
            throw new BadInputException("The frame is NULL or of an unknown size; set size to sizeof(bspipe_frame).");

        NativeFrame frame = default;
        Buffer.MemoryCopy(given, &frame, sizeof(NativeFrame), given->Size);
        return frame;
    }

    /// <summary>Null for no limit.</summary>
    public static TimeSpan? Budget(double microseconds) => microseconds switch
    {
        0 => null,
        > 0 => TimeSpan.FromMicroseconds(Math.Min(microseconds, 1e12)),
        _ => throw new BadInputException($"budget_us is {microseconds}; give a positive time, or 0 for no limit."),
    };

    public readonly ChannelSamples Samples(CsiShape shape) =>
        new(new(Start, (shape with { Users = Users }).Samples * Type.SampleBytes()), Type, (float)Scale);

    /// <summary>It allocates only to refuse.</summary>
    public readonly void Validate(int maxUsers, string owner, bool needsSamples = true)
    {
        if (Users < 0 || Users > maxUsers)
            throw new BadInputException($"The frame has {Users} users; the {owner} was made for up to {maxUsers}.");
        if (Start is null && Users > 0 && needsSamples)
            throw new BadInputException("The frame's samples are NULL.");
        if (Type is not (SamplePrecision.Single or SamplePrecision.Double or SamplePrecision.Int16))
            throw new BadInputException($"The frame's type is {(int)Type}; give one of bspipe_samples.");
        if (Type == SamplePrecision.Int16 && !((float)Scale > 0 && float.IsFinite((float)Scale)))
            throw new BadInputException($"scale is {Scale}; 16-bit samples need a positive one.");
        if (!(Math.Abs(SnrDb) <= 300))
            throw new BadInputException($"snr_db is {SnrDb}; set it between -300 and 300.");
        if (!Beamformer.AreDistinct(UserIds))
            throw new BadInputException("user_ids has an id twice; give each user its own.");
        if (!SlotInput.AreAmounts(Weights) || !SlotInput.AreAmounts(ErrorVariances))
            throw new BadInputException("weights and error_variances must be finite and not negative.");
        if (!SlotInput.AreAmounts(Interference))
            throw new BadInputException("interference must be finite and not negative.");
        if (MaxStreams.ContainsAnyInRange(int.MinValue, -1))
            throw new BadInputException("max_streams must not be negative.");
    }
}
