namespace BsPipeline.Numerics;

/// <summary>A complex number in each lane, so that vector code reads as the scalar formula.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct Wide<T, TV>(TV re, TV im)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public readonly TV Re = re;
    public readonly TV Im = im;

    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> operator +(Wide<T, TV> a, Wide<T, TV> b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> operator -(Wide<T, TV> a, Wide<T, TV> b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> operator *(Wide<T, TV> a, TV b) => new(a.Re * b, a.Im * b);

    /// <summary>
    /// Loads from split storage, whose imaginary parts lie <paramref name="imag"/> elements after the real ones.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> Load(T* re, nint imag) => new(TV.Load(re), TV.Load(re + imag));

    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> LoadInterleaved(T* source)
    {
        TV first = TV.Load(source), second = TV.Load(source + TV.Count);
        return new(TV.Evens(first, second), TV.Odds(first, second));
    }

    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> Broadcast(T* re, nint imag) => new(TV.Broadcast(*re), TV.Broadcast(re[imag]));

    /// <summary>sum + a·b</summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> AddProduct(Wide<T, TV> sum, Wide<T, TV> a, Wide<T, TV> b) => new(
        TV.SubtractProduct(TV.AddProduct(sum.Re, a.Re, b.Re), a.Im, b.Im),
        TV.AddProduct(TV.AddProduct(sum.Im, a.Re, b.Im), a.Im, b.Re));

    /// <summary>sum + conj(a)·b</summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> AddConjugateProduct(Wide<T, TV> sum, Wide<T, TV> a, Wide<T, TV> b) => new(
        TV.AddProduct(TV.AddProduct(sum.Re, a.Re, b.Re), a.Im, b.Im),
        TV.SubtractProduct(TV.AddProduct(sum.Im, a.Re, b.Im), a.Im, b.Re));

    /// <summary>sum += a·b for a real a, as <see cref="ISimd{TSelf, T}.AddTo"/> does it.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void AddTo(ref Wide<T, TV> sum, TV a, Wide<T, TV> b)
    {
        TV.AddTo(ref Unsafe.AsRef(in sum.Re), a, b.Re);
        TV.AddTo(ref Unsafe.AsRef(in sum.Im), a, b.Im);
    }

    /// <summary>sum += a·b, or conj(a)·b in a form that conjugates its left factor.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void AddTo<TForm>(ref Wide<T, TV> sum, Wide<T, TV> a, Wide<T, TV> b)
        where TForm : struct, IProductForm
    {
        TV.AddTo(ref Unsafe.AsRef(in sum.Re), a.Re, b.Re);
        TV.AddTo(ref Unsafe.AsRef(in sum.Im), a.Re, b.Im);
        if (typeof(TForm) == typeof(AdjointForm) || typeof(TForm) == typeof(AdjointInterleavedForm))
        {
            TV.AddTo(ref Unsafe.AsRef(in sum.Re), a.Im, b.Im);
            TV.SubtractFrom(ref Unsafe.AsRef(in sum.Im), a.Im, b.Re);
        }
        else
        {
            TV.SubtractFrom(ref Unsafe.AsRef(in sum.Re), a.Im, b.Im);
            TV.AddTo(ref Unsafe.AsRef(in sum.Im), a.Im, b.Re);
        }
    }

    /// <summary>sum − a·b</summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> SubtractProduct(Wide<T, TV> sum, Wide<T, TV> a, Wide<T, TV> b) => new(
        TV.AddProduct(TV.SubtractProduct(sum.Re, a.Re, b.Re), a.Im, b.Im),
        TV.SubtractProduct(TV.SubtractProduct(sum.Im, a.Re, b.Im), a.Im, b.Re));

    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> operator *(Wide<T, TV> a, Wide<T, TV> b) =>
        new(TV.SubtractProduct(a.Re * b.Re, a.Im, b.Im), TV.AddProduct(a.Re * b.Im, a.Im, b.Re));

    /// <summary>conj(a)·b</summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> ConjugateProduct(Wide<T, TV> a, Wide<T, TV> b) =>
        new(TV.AddProduct(a.Re * b.Re, a.Im, b.Im), TV.SubtractProduct(a.Re * b.Im, a.Im, b.Re));

    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> Conjugate(Wide<T, TV> a) => new(a.Re, -a.Im);

    /// <summary>|a|²</summary>
    [MethodImpl(AggressiveInlining)]
    public static TV Power(Wide<T, TV> a) => TV.AddProduct(a.Re * a.Re, a.Im, a.Im);

    [MethodImpl(AggressiveInlining)]
    public static void Store(Wide<T, TV> value, T* re, nint imag)
    {
        TV.Store(value.Re, re);
        TV.Store(value.Im, re + imag);
    }

    [MethodImpl(AggressiveInlining)]
    public static void StoreInterleaved(Wide<T, TV> value, T* destination)
    {
        TV.Store(TV.ZipLower(value.Re, value.Im), destination);
        TV.Store(TV.ZipUpper(value.Re, value.Im), destination + TV.Count);
    }
}
