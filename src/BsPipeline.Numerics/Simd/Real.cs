namespace BsPipeline.Numerics;

/// <summary>Conversions and limits of an element type, which is <see cref="float"/> or <see cref="double"/>.</summary>
internal static class Real
{
    [MethodImpl(AggressiveInlining)]
    public static T From<T>(double value)
        where T : unmanaged =>
        typeof(T) == typeof(float) ? Unsafe.BitCast<float, T>((float)value) : Unsafe.BitCast<double, T>(value);

    [MethodImpl(AggressiveInlining)]
    public static double ToDouble<T>(T value)
        where T : unmanaged =>
        typeof(T) == typeof(float) ? Unsafe.BitCast<T, float>(value) : Unsafe.BitCast<T, double>(value);

    /// <summary>The spacing of numbers just above 1.</summary>
    [MethodImpl(AggressiveInlining)]
    public static double Epsilon<T>() => typeof(T) == typeof(float) ? 1.1920929e-7 : 2.220446049250313e-16;

    /// <summary>A magnitude that counts as zero and still has a finite reciprocal, with room to spare.</summary>
    [MethodImpl(AggressiveInlining)]
    public static double Tiny<T>() => typeof(T) == typeof(float) ? 1e-34 : 1e-290;
}
