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

    public readonly double NoisePower => Math.Pow(10, -SnrDb / 10);

    public readonly ReadOnlySpan<int> UserIds => new(IdList, IdList is null ? 0 : Users);

    public readonly ReadOnlySpan<float> Weights => new(WeightList, WeightList is null ? 0 : Users);

    public readonly ReadOnlySpan<float> ErrorVariances => new(VarianceList, VarianceList is null ? 0 : Users);

    public static NativeFrame Read(NativeFrame* given) => given is not null && given->Size == sizeof(NativeFrame)
        ? *given
        : throw new BadInputException("The frame is NULL or of an unknown size; set size to sizeof(bspipe_frame).");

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
    }
}
