namespace BsPipeline.Numerics;

/// <summary>
/// The products of <see cref="LaneAlgebra{T, TV}"/> for two columns, which is two streams. They give the same bits, with no loops
/// over the columns.
/// </summary>
internal static unsafe class LanePairs<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>C = A·B for a 2×2 B.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Multiply(in LaneMatrix<T> a, in LaneMatrix<T> b, in LaneMatrix<T> c)
    {
        nint lanes = a.Lanes, aStep = a.Flat.Stride, aImag = a.Flat.Imag, cStep = c.Flat.Stride, cImag = c.Flat.Imag;
        for (nint lane = 0; lane < lanes; lane += TV.Count)
        {
            T* top = b.Flat.Data + lane, bottom = top + b.Flat.Stride, x = a.Flat.Data + lane, to = c.Flat.Data + lane;
            Wide<T, TV> b00 = Wide<T, TV>.Load(top, b.Flat.Imag), b01 = Wide<T, TV>.Load(top + lanes, b.Flat.Imag);
            Wide<T, TV> b10 = Wide<T, TV>.Load(bottom, b.Flat.Imag), b11 = Wide<T, TV>.Load(bottom + lanes, b.Flat.Imag);
            for (int left = c.Rows; left > 0; left--, x += aStep, to += cStep)
            {
                Wide<T, TV> first = Wide<T, TV>.Load(x, aImag), second = Wide<T, TV>.Load(x + lanes, aImag);
                Wide<T, TV>.Store(Wide<T, TV>.AddProduct(Wide<T, TV>.AddProduct(default, first, b00), second, b10), to, cImag);
                var other = Wide<T, TV>.AddProduct(Wide<T, TV>.AddProduct(default, first, b01), second, b11);
                Wide<T, TV>.Store(other, to + lanes, cImag);
            }
        }
    }

    /// <summary>C = Aᴴ·B for a 2×2 C. Each pass over the rows has eight independent sums.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AdjointMultiply(in LaneMatrix<T> a, in LaneMatrix<T> b, in LaneMatrix<T> c)
    {
        nint lanes = a.Lanes, aStep = a.Flat.Stride, aImag = a.Flat.Imag, bStep = b.Flat.Stride, bImag = b.Flat.Imag;
        for (int lane = 0; lane < lanes; lane += TV.Count)
        {
            for (int i = 0; i < 2; i++)
            {
                Wide<T, TV> byReal0 = default, byImaginary0 = default, byReal1 = default, byImaginary1 = default;
                T* x = a.At(lane, 0, i), y = b.Flat.Data + lane, to = c.At(lane, i, 0);
                for (int left = a.Rows; left > 0; left--, x += aStep, y += bStep)
                {
                    var factor = Wide<T, TV>.Load(x, aImag);
                    Accumulate(factor, Wide<T, TV>.Load(y, bImag), ref byReal0, ref byImaginary0);
                    Accumulate(factor, Wide<T, TV>.Load(y + lanes, bImag), ref byReal1, ref byImaginary1);
                }

                Wide<T, TV>.Store(new(byReal0.Re + byImaginary0.Im, byReal0.Im - byImaginary0.Re), to, c.Flat.Imag);
                Wide<T, TV>.Store(new(byReal1.Re + byImaginary1.Im, byReal1.Im - byImaginary1.Re), to + lanes, c.Flat.Imag);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Accumulate(Wide<T, TV> x, Wide<T, TV> y, ref Wide<T, TV> byReal, ref Wide<T, TV> byImaginary)
    {
        Wide<T, TV>.AddTo(ref byReal, x.Re, y);
        Wide<T, TV>.AddTo(ref byImaginary, x.Im, y);
    }
}
