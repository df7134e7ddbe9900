using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>128-bit vectors, which every .NET platform has.</summary>
internal readonly unsafe struct Simd128<T>(Vector128<T> value) : ISimd<Simd128<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector128<T> _v = value;

    public static int Count => Vector128<T>.Count;

    public static bool HasManyRegisters => AdvSimd.Arm64.IsSupported;

    public static Simd128<T> AllBits => new(Vector128<T>.AllBitsSet);

    public static Simd128<T> Indices => new(Vector128<T>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> operator +(Simd128<T> a, Simd128<T> b) => new(a._v + b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> operator -(Simd128<T> a, Simd128<T> b) => new(a._v - b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> operator *(Simd128<T> a, Simd128<T> b) => new(a._v * b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> operator /(Simd128<T> a, Simd128<T> b) => new(a._v / b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> operator &(Simd128<T> a, Simd128<T> b) => new(a._v & b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> operator ^(Simd128<T> a, Simd128<T> b) => new(a._v ^ b._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> operator -(Simd128<T> a) => new(-a._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Broadcast(T value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Constant(double value) =>
        typeof(T) == typeof(float) ? From(Vector128.Create((float)value)) : From(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Load(void* source) => new(Vector128.Load((T*)source));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> LoadWords(ushort* source) =>
        typeof(T) == typeof(float)
            ? From(Vector128.Create((float)source[0], source[1], source[2], source[3]))
            : From(Vector128.Create((double)source[0], source[1]));

    [MethodImpl(AggressiveInlining)]
    public static void Store(Simd128<T> value, void* destination) => value._v.Store((T*)destination);

    [MethodImpl(AggressiveInlining)]
    public static void StoreDoubles(Simd128<T> value, double* destination)
    {
        if (typeof(T) == typeof(float))
        {
            Vector128.WidenLower(value._v.AsSingle()).Store(destination);
            Vector128.WidenUpper(value._v.AsSingle()).Store(destination + Count / 2);
        }
        else
        {
            Store(value, destination);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static void StoreWords(Simd128<T> value, ushort* destination)
    {
        for (int i = 0; i < Count; i++)
            destination[i] = (ushort)Real.ToDouble(value._v[i]);
    }

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> AddProduct(Simd128<T> sum, Simd128<T> a, Simd128<T> b) =>
        typeof(T) == typeof(float)
            ? From(Vector128.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()))
            : From(Vector128.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> SubtractProduct(Simd128<T> sum, Simd128<T> a, Simd128<T> b) => AddProduct(sum, -a, b);

    [MethodImpl(AggressiveInlining)]
    public static void AddTo(ref Simd128<T> sum, Simd128<T> a, Simd128<T> b) =>
        Unsafe.AsRef(in sum._v) = typeof(T) == typeof(float)
            ? Vector128.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Vector128.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>();

    [MethodImpl(AggressiveInlining)]
    public static void SubtractFrom(ref Simd128<T> sum, Simd128<T> a, Simd128<T> b) => sum = SubtractProduct(sum, a, b);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> ToIntegerPairs(Simd128<T> first, Simd128<T> second) =>
        From((Sse2.ConvertToVector128Int32(first._v.AsSingle()) & Vector128.Create(0xFFFF))
            | (Sse2.ConvertToVector128Int32(second._v.AsSingle()) << 16));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> AddPairProducts(Simd128<T> sum, Simd128<T> a, Simd128<T> b) =>
        From(sum._v.AsInt32() + Sse2.MultiplyAddAdjacent(a._v.AsInt16(), b._v.AsInt16()));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> FromIntegers(Simd128<T> sums) => From(Vector128.ConvertToSingle(sums._v.AsInt32()));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Sqrt(Simd128<T> a) => new(Vector128.Sqrt(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Abs(Simd128<T> a) => new(Vector128.Abs(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Min(Simd128<T> a, Simd128<T> b) => new(Vector128.MinNative(a._v, b._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Max(Simd128<T> a, Simd128<T> b) => new(Vector128.MaxNative(a._v, b._v));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Log2(Simd128<T> a) =>
        typeof(T) == typeof(float) ? From(Vector128.Log2(a._v.AsSingle())) : From(Vector128.Log2(a._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Round(Simd128<T> a) =>
        typeof(T) == typeof(float) ? From(Vector128.Round(a._v.AsSingle())) : From(Vector128.Round(a._v.AsDouble()));

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> IfLess(Simd128<T> a, Simd128<T> b, Simd128<T> then, Simd128<T> otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.LessThan(a._v, b._v), then._v, otherwise._v));

    [MethodImpl(AggressiveInlining)]
    public static bool AnyLess(Simd128<T> a, Simd128<T> b) => Vector128.LessThanAny(a._v, b._v);

    [MethodImpl(AggressiveInlining)]
    public static T First(Simd128<T> a) => a._v.ToScalar();

    [MethodImpl(AggressiveInlining)]
    public static T Sum(Simd128<T> a) => Vector128.Sum(a._v);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Evens(Simd128<T> a, Simd128<T> b)
    {
        if (typeof(T) == typeof(float))
            return Sse2.IsSupported ? From(Sse.Shuffle(a._v.AsSingle(), b._v.AsSingle(), 0b10_00_10_00)) : Pick(a, b, 0, 2, 4, 6);
        return Sse2.IsSupported ? From(Sse2.UnpackLow(a._v.AsDouble(), b._v.AsDouble())) : Pick(a, b, 0, 1, 4, 5);
    }

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> Odds(Simd128<T> a, Simd128<T> b)
    {
        if (typeof(T) == typeof(float))
            return Sse2.IsSupported ? From(Sse.Shuffle(a._v.AsSingle(), b._v.AsSingle(), 0b11_01_11_01)) : Pick(a, b, 1, 3, 5, 7);
        return Sse2.IsSupported ? From(Sse2.UnpackHigh(a._v.AsDouble(), b._v.AsDouble())) : Pick(a, b, 2, 3, 6, 7);
    }

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> UnorderedEvens(Simd128<T> a, Simd128<T> b) => Evens(a, b);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> UnorderedOdds(Simd128<T> a, Simd128<T> b) => Odds(a, b);

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> InOrder(Simd128<T> unordered) => unordered;

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> ZipLower(Simd128<T> a, Simd128<T> b)
    {
        if (typeof(T) == typeof(float))
            return Sse2.IsSupported ? From(Sse.UnpackLow(a._v.AsSingle(), b._v.AsSingle())) : Pick(a, b, 0, 4, 1, 5);
        return Sse2.IsSupported ? From(Sse2.UnpackLow(a._v.AsDouble(), b._v.AsDouble())) : Pick(a, b, 0, 1, 4, 5);
    }

    [MethodImpl(AggressiveInlining)]
    public static Simd128<T> ZipUpper(Simd128<T> a, Simd128<T> b)
    {
        if (typeof(T) == typeof(float))
            return Sse2.IsSupported ? From(Sse.UnpackHigh(a._v.AsSingle(), b._v.AsSingle())) : Pick(a, b, 2, 6, 3, 7);
        return Sse2.IsSupported ? From(Sse2.UnpackHigh(a._v.AsDouble(), b._v.AsDouble())) : Pick(a, b, 2, 3, 6, 7);
    }

    [MethodImpl(AggressiveInlining)]
    private static Simd128<T> From<TOther>(Vector128<TOther> value) => new(value.As<TOther, T>());

    /// <summary>Four of the eight 32-bit pieces of a and b. A shuffle index out of range gives zero.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Simd128<T> Pick(Simd128<T> a, Simd128<T> b, int i0, int i1, int i2, int i3) =>
        From(Vector128.Shuffle(a._v.AsInt32(), Vector128.Create(i0, i1, i2, i3))
            | Vector128.Shuffle(b._v.AsInt32(), Vector128.Create(i0 - 4, i1 - 4, i2 - 4, i3 - 4)));
}
