using BsPipeline.Runtime;

namespace BsPipeline.Native;

/// <summary>bspipe_decision, whose arrays are the caller's.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeDecision
{
    public long Size;
    public int* Users;
    public long UserCount;
    public float* Weights;
    public long WeightCount;
    public Complex* Precoders;
    public long PrecoderCount;
    public Complex* Combiners;
    public long CombinerCount;

    public static Decision Read(NativeDecision* given)
    {
        if (given is null)
            return default;
        if (given->Size != sizeof(NativeDecision))
            throw new BadInputException("The decision is of an unknown size; set size to sizeof(bspipe_decision).");
        var users = Span("users", given->Users, given->UserCount);
        var decision = new Decision
        {
            Weights = Span("weights", given->Weights, given->WeightCount),
            Precoders = Span("F", given->Precoders, given->PrecoderCount),
            Combiners = Span("W", given->Combiners, given->CombinerCount),
        };
        return given->Users is null ? decision : decision with { Users = users };
    }

    private static ReadOnlySpan<T> Span<T>(string name, T* start, long count)
        where T : unmanaged => count is >= 0 and <= int.MaxValue && (start is not null || count == 0)
        ? new(start, (int)count)
        : throw new BadInputException($"{name} has the length {count}; point to that many numbers, or give NULL and 0.");
}
