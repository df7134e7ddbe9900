using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>Builds something that is generic over the element and vector types.</summary>
internal interface ISimdFactory<out TResult>
{
    TResult Create<T, TV>()
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>;
}

/// <summary>Chooses the widest vectors that the runtime accelerates.</summary>
internal static class SimdDispatch
{
    public static int VectorBits =>
        Vector512.IsHardwareAccelerated && Avx512DQ.IsSupported ? 512 : Avx2.IsSupported && Fma.IsSupported ? 256 : 128;

    /// <summary>Whether the processor multiplies pairs of 16-bit integers in one step.</summary>
    public static bool HasIntegerProducts => Sse2.IsSupported;

    public static TResult Create<TResult>(bool doublePrecision, ISimdFactory<TResult> factory) =>
        doublePrecision ? Create<double, TResult>(factory) : Create<float, TResult>(factory);

    private static TResult Create<T, TResult>(ISimdFactory<TResult> factory)
        where T : unmanaged, IFloatingPointIeee754<T> => VectorBits switch
        {
            512 => factory.Create<T, Simd512<T>>(),
            256 => factory.Create<T, Simd256<T>>(),
            _ => factory.Create<T, Simd128<T>>(),
        };
}
