using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>AVX2 with fused multiply-add.</summary>
internal readonly unsafe struct Simd256<T>(Vector256<T> value) : ISimd<Simd256<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector256<T> _v = value;

    public static int Count => Vector256<T>.Count;

    public static bool HasManyRegisters => Avx512F.VL.IsSupported;

    public static Simd256<T> AllBits => new(Vector256<T>.AllBitsSet);

    public static Simd256<T> Indices => new(Vector256<T>.Indices);

    public Vector256<T> Vector => _v;

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> operator +(Simd256<T> a, Simd256<T> b) => new(a._v + b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> operator -(Simd256<T> a, Simd256<T> b) => new(a._v - b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> operator *(Simd256<T> a, Simd256<T> b) => new(a._v * b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> operator /(Simd256<T> a, Simd256<T> b) => new(a._v / b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> operator &(Simd256<T> a, Simd256<T> b) => new(a._v & b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> operator ^(Simd256<T> a, Simd256<T> b) => new(a._v ^ b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> operator -(Simd256<T> a) => new(-a._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Broadcast(T value) => new(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Constant(double value) =>
        typeof(T) == typeof(float) ? From(Vector256.Create((float)value)) : From(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Load(void* source) => new(Vector256.Load((T*)source));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> LoadWords(ushort* source) =>
        typeof(T) == typeof(float)
            ? From(Vector256.ConvertToSingle(Avx2.ConvertToVector256Int32(source)))
            : From(Avx.ConvertToVector256Double(Sse41.ConvertToVector128Int32(source)));

    [MethodImpl(AggressiveInlining)]
    public static void Store(Simd256<T> value, void* destination) => value._v.Store((T*)destination);

    [MethodImpl(AggressiveInlining)]
    public static void StoreDoubles(Simd256<T> value, double* destination)
    {
        if (typeof(T) == typeof(float))
        {
            Vector256.WidenLower(value._v.AsSingle()).Store(destination);
            Vector256.WidenUpper(value._v.AsSingle()).Store(destination + Count / 2);
        }
        else
        {
            Store(value, destination);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static void StoreWords(Simd256<T> value, ushort* destination)
    {
        if (typeof(T) == typeof(float))
        {
            var whole = Avx.ConvertToVector256Int32(value._v.AsSingle());
            Sse2.PackSignedSaturate(whole.GetLower(), whole.GetUpper()).Store((short*)destination);
        }
        else
        {
            var whole = Avx.ConvertToVector128Int32(value._v.AsDouble());
            Unsafe.WriteUnaligned(destination, Sse2.PackSignedSaturate(whole, whole).AsInt64().ToScalar());
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> AddProduct(Simd256<T> sum, Simd256<T> a, Simd256<T> b) =>
        typeof(T) == typeof(float)
            ? From(Vector256.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()))
            : From(Vector256.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> SubtractProduct(Simd256<T> sum, Simd256<T> a, Simd256<T> b) =>
        typeof(T) == typeof(float)
            ? From(Fma.MultiplyAddNegated(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()))
            : From(Fma.MultiplyAddNegated(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static void AddTo(ref Simd256<T> sum, Simd256<T> a, Simd256<T> b) =>
        Unsafe.AsRef(in sum._v) = typeof(T) == typeof(float)
            ? Vector256.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Vector256.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static void SubtractFrom(ref Simd256<T> sum, Simd256<T> a, Simd256<T> b) =>
        Unsafe.AsRef(in sum._v) = typeof(T) == typeof(float)
            ? Fma.MultiplyAddNegated(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Fma.MultiplyAddNegated(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> ToIntegerPairs(Simd256<T> first, Simd256<T> second) =>
        From((Avx.ConvertToVector256Int32(first._v.AsSingle()) & Vector256.Create(0xFFFF))
            | (Avx.ConvertToVector256Int32(second._v.AsSingle()) << 16));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> AddPairProducts(Simd256<T> sum, Simd256<T> a, Simd256<T> b) =>
        From(sum._v.AsInt32() + Avx2.MultiplyAddAdjacent(a._v.AsInt16(), b._v.AsInt16()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> FromIntegers(Simd256<T> sums) => From(Vector256.ConvertToSingle(sums._v.AsInt32()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Sqrt(Simd256<T> a) => new(Vector256.Sqrt(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Abs(Simd256<T> a) => new(Vector256.Abs(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Min(Simd256<T> a, Simd256<T> b) => new(Vector256.MinNative(a._v, b._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Max(Simd256<T> a, Simd256<T> b) => new(Vector256.MaxNative(a._v, b._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Log2(Simd256<T> a) =>
        typeof(T) == typeof(float) ? From(Vector256.Log2(a._v.AsSingle())) : From(Vector256.Log2(a._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Round(Simd256<T> a) =>
        typeof(T) == typeof(float) ? From(Vector256.Round(a._v.AsSingle())) : From(Vector256.Round(a._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> IfLess(Simd256<T> a, Simd256<T> b, Simd256<T> then, Simd256<T> otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.LessThan(a._v, b._v), then._v, otherwise._v));

    [MethodImpl(AggressiveInlining)]
    public static bool AnyLess(Simd256<T> a, Simd256<T> b) => Vector256.LessThanAny(a._v, b._v);

    [MethodImpl(AggressiveInlining)]
    public static T First(Simd256<T> a) => a._v.ToScalar();

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Simd256<T> a) => Vector256.Sum(a._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Evens(Simd256<T> a, Simd256<T> b) => SwapMiddle(UnorderedEvens(a, b));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> Odds(Simd256<T> a, Simd256<T> b) => SwapMiddle(UnorderedOdds(a, b));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> UnorderedEvens(Simd256<T> a, Simd256<T> b) =>
        typeof(T) == typeof(float)
            ? From(Avx.Shuffle(a._v.AsSingle(), b._v.AsSingle(), 0b10_00_10_00))
            : From(Avx.UnpackLow(a._v.AsDouble(), b._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> UnorderedOdds(Simd256<T> a, Simd256<T> b) =>
        typeof(T) == typeof(float)
            ? From(Avx.Shuffle(a._v.AsSingle(), b._v.AsSingle(), 0b11_01_11_01))
            : From(Avx.UnpackHigh(a._v.AsDouble(), b._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> InOrder(Simd256<T> unordered) => SwapMiddle(unordered);

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> ZipLower(Simd256<T> a, Simd256<T> b) =>
        typeof(T) == typeof(float)
            ? From(Avx.UnpackLow(SwapMiddle(a)._v.AsSingle(), SwapMiddle(b)._v.AsSingle()))
            : From(Avx.UnpackLow(SwapMiddle(a)._v.AsDouble(), SwapMiddle(b)._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd256<T> ZipUpper(Simd256<T> a, Simd256<T> b) =>
        typeof(T) == typeof(float)
            ? From(Avx.UnpackHigh(SwapMiddle(a)._v.AsSingle(), SwapMiddle(b)._v.AsSingle()))
            : From(Avx.UnpackHigh(SwapMiddle(a)._v.AsDouble(), SwapMiddle(b)._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    private static Simd256<T> From<TOther>(Vector256<TOther> value) => new(value.As<TOther, T>());

    /// <summary>Exchanges the two middle quarters, because AVX shuffles work within 128-bit halves.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Simd256<T> SwapMiddle(Simd256<T> a) => From(Avx2.Permute4x64(a._v.AsDouble(), 0b11_01_10_00));
}
