using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>AVX-512.</summary>
internal readonly unsafe struct Simd512<T>(Vector512<T> value) : ISimd<Simd512<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector512<T> _v = value;

    public static int Count => Vector512<T>.Count;

    public static bool HasManyRegisters => true;

    public static Simd512<T> AllBits => new(Vector512<T>.AllBitsSet);

    public static Simd512<T> Indices => new(Vector512<T>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> operator +(Simd512<T> a, Simd512<T> b) => new(a._v + b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> operator -(Simd512<T> a, Simd512<T> b) => new(a._v - b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> operator *(Simd512<T> a, Simd512<T> b) => new(a._v * b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> operator /(Simd512<T> a, Simd512<T> b) => new(a._v / b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> operator &(Simd512<T> a, Simd512<T> b) => new(a._v & b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> operator ^(Simd512<T> a, Simd512<T> b) => new(a._v ^ b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> operator -(Simd512<T> a) => new(-a._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Broadcast(T value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Constant(double value) =>
        typeof(T) == typeof(float) ? From(Vector512.Create((float)value)) : From(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Load(void* source) => new(Vector512.Load((T*)source));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> LoadWords(ushort* source) =>
        typeof(T) == typeof(float)
            ? From(Vector512.ConvertToSingle(Avx512F.ConvertToVector512Int32(Vector256.Load(source))))
            : From(Avx512F.ConvertToVector512Double(Avx2.ConvertToVector256Int32(source)));

    [MethodImpl(AggressiveInlining)]
    public static void Store(Simd512<T> value, void* destination) => value._v.Store((T*)destination);

    [MethodImpl(AggressiveInlining)]
    public static void StoreDoubles(Simd512<T> value, double* destination)
    {
        if (typeof(T) == typeof(float))
        {
            Vector512.WidenLower(value._v.AsSingle()).Store(destination);
            Vector512.WidenUpper(value._v.AsSingle()).Store(destination + Count / 2);
        }
        else
        {
            Store(value, destination);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static void StoreWords(Simd512<T> value, ushort* destination)
    {
        if (typeof(T) == typeof(float))
            Avx512F.ConvertToVector256UInt16(Avx512F.ConvertToVector512Int32(value._v.AsSingle())).Store(destination);
        else
            Avx512F.ConvertToVector128UInt16(Avx512DQ.ConvertToVector512Int64(value._v.AsDouble())).Store(destination);
    }

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> AddProduct(Simd512<T> sum, Simd512<T> a, Simd512<T> b) =>
        typeof(T) == typeof(float)
            ? From(Vector512.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()))
            : From(Vector512.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> SubtractProduct(Simd512<T> sum, Simd512<T> a, Simd512<T> b) =>
        typeof(T) == typeof(float)
            ? From(Avx512F.FusedMultiplyAddNegated(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()))
            : From(Avx512F.FusedMultiplyAddNegated(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static void AddTo(ref Simd512<T> sum, Simd512<T> a, Simd512<T> b) =>
        Unsafe.AsRef(in sum._v) = typeof(T) == typeof(float)
            ? Vector512.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Vector512.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static void SubtractFrom(ref Simd512<T> sum, Simd512<T> a, Simd512<T> b) =>
        Unsafe.AsRef(in sum._v) = typeof(T) == typeof(float)
            ? Avx512F.FusedMultiplyAddNegated(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Avx512F.FusedMultiplyAddNegated(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> ToIntegerPairs(Simd512<T> first, Simd512<T> second) =>
        From((Avx512F.ConvertToVector512Int32(first._v.AsSingle()) & Vector512.Create(0xFFFF))
            | (Avx512F.ConvertToVector512Int32(second._v.AsSingle()) << 16));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> AddPairProducts(Simd512<T> sum, Simd512<T> a, Simd512<T> b) =>
        From(sum._v.AsInt32() + Avx512BW.MultiplyAddAdjacent(a._v.AsInt16(), b._v.AsInt16()));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> FromIntegers(Simd512<T> sums) => From(Vector512.ConvertToSingle(sums._v.AsInt32()));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Sqrt(Simd512<T> a) => new(Vector512.Sqrt(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Abs(Simd512<T> a) => new(Vector512.Abs(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Min(Simd512<T> a, Simd512<T> b) => new(Vector512.MinNative(a._v, b._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Max(Simd512<T> a, Simd512<T> b) => new(Vector512.MaxNative(a._v, b._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Log2(Simd512<T> a) =>
        typeof(T) == typeof(float) ? From(Vector512.Log2(a._v.AsSingle())) : From(Vector512.Log2(a._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Round(Simd512<T> a) =>
        typeof(T) == typeof(float) ? From(Vector512.Round(a._v.AsSingle())) : From(Vector512.Round(a._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> IfLess(Simd512<T> a, Simd512<T> b, Simd512<T> then, Simd512<T> otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a._v, b._v), then._v, otherwise._v));

    [MethodImpl(AggressiveInlining)]
    public static bool AnyLess(Simd512<T> a, Simd512<T> b) => Vector512.LessThanAny(a._v, b._v);

    [MethodImpl(AggressiveInlining)]
    public static T First(Simd512<T> a) => a._v.ToScalar();

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Simd512<T> a) => Vector512.Sum(a._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Evens(Simd512<T> a, Simd512<T> b) =>
        typeof(T) == typeof(float)
            ? Permute(a, b, Vector512.Create(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30))
            : Permute(a, b, Vector512.Create(0L, 2L, 4L, 6L, 8L, 10L, 12L, 14L));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> Odds(Simd512<T> a, Simd512<T> b) =>
        typeof(T) == typeof(float)
            ? Permute(a, b, Vector512.Create(1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31))
            : Permute(a, b, Vector512.Create(1L, 3L, 5L, 7L, 9L, 11L, 13L, 15L));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> UnorderedEvens(Simd512<T> a, Simd512<T> b) => Evens(a, b);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> UnorderedOdds(Simd512<T> a, Simd512<T> b) => Odds(a, b);

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> InOrder(Simd512<T> unordered) => unordered;

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> ZipLower(Simd512<T> a, Simd512<T> b) =>
        typeof(T) == typeof(float)
            ? Permute(a, b, Vector512.Create(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23))
            : Permute(a, b, Vector512.Create(0L, 8L, 1L, 9L, 2L, 10L, 3L, 11L));

    [MethodImpl(AggressiveInlining)]
    public static Simd512<T> ZipUpper(Simd512<T> a, Simd512<T> b) =>
        typeof(T) == typeof(float)
            ? Permute(a, b, Vector512.Create(8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31))
            : Permute(a, b, Vector512.Create(4L, 12L, 5L, 13L, 6L, 14L, 7L, 15L));

    [MethodImpl(AggressiveInlining)]
    private static Simd512<T> From<TOther>(Vector512<TOther> value) => new(value.As<TOther, T>());

    [MethodImpl(AggressiveInlining)]
    private static Simd512<T> Permute(Simd512<T> a, Simd512<T> b, Vector512<int> order) =>
        From(Avx512F.PermuteVar16x32x2(a._v.AsSingle(), order, b._v.AsSingle()));

    [MethodImpl(AggressiveInlining)]
    private static Simd512<T> Permute(Simd512<T> a, Simd512<T> b, Vector512<long> order) =>
        From(Avx512F.PermuteVar8x64x2(a._v.AsDouble(), order, b._v.AsDouble()));
}
