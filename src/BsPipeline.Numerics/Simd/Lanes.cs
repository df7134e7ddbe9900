using System.Runtime.InteropServices;

namespace BsPipeline.Numerics;

/// <summary>Reads the single lanes of a vector.</summary>
internal static class Lanes<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public static Span<T> Of(ref TV vector) => MemoryMarshal.Cast<TV, T>(new Span<TV>(ref vector));

    public static double Largest(TV vector)
    {
        T largest = TV.First(vector);
        foreach (var value in Of(ref vector))
            largest = T.MaxNative(largest, value);
        return Real.ToDouble(largest);
    }
}
