namespace BsPipeline.Numerics;

/// <summary>Products of matrices that differ from lane to lane. The result must not overlap a factor.</summary>
internal static unsafe class WideProduct<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>C = A·B</summary>
    public static void Multiply(in WideMatrix<T, TV> a, in WideMatrix<T, TV> b, in WideMatrix<T, TV> c) =>
        Cover<PlainForm>(a.First, b.First, c.First, isUpper: false);

    /// <summary>C = Aᴴ·B</summary>
    public static void AdjointMultiply(in WideMatrix<T, TV> a, in WideMatrix<T, TV> b, in WideMatrix<T, TV> c) =>
        Cover<AdjointForm>(a.First.Transposed, b.First, c.First, isUpper: false);

    /// <summary>C = A·Bᴴ</summary>
    public static void MultiplyAdjoint(in WideMatrix<T, TV> a, in WideMatrix<T, TV> b, in WideMatrix<T, TV> c) =>
        Cover<AdjointForm>(b.First, a.First.Transposed, c.First.Transposed, isUpper: false);

    /// <summary>The upper triangle of C = Aᴴ·B. What lies below the diagonal is unspecified.</summary>
    public static void UpperAdjointMultiply(in WideMatrix<T, TV> a, in WideMatrix<T, TV> b, in WideMatrix<T, TV> c) =>
        Cover<AdjointForm>(a.First.Transposed, b.First, c.First, isUpper: true);

    /// <summary>Compiles every tile, so that a new shape never meets the JIT.</summary>
    public static void Compile()
    {
        var workspace = new Workspace<T, TV>();
        WideMatrix<T, TV> a = workspace.Wide(6, 6), c = workspace.Wide(6, 6);
        Multiply(a, a, c);
        AdjointMultiply(a, a, c);
        GC.KeepAlive(workspace);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Cover<TForm>(in StridedMatrix<T> a, in StridedMatrix<T> b, in StridedMatrix<T> c, bool isUpper)
        where TForm : struct, IProductForm
    {
        Shape.Require(a.Rows == c.Rows && a.Columns == b.Rows && b.Columns == c.Columns);
        int row = 0;
        for (; TV.HasManyRegisters && row + 4 <= c.Rows; row += 4)
            Strip<TForm, N4>(a, b, c, row, isUpper ? row : 0);
        for (; row < c.Rows; row += 2)
            Strip<TForm, N2>(a, b, c, row, isUpper ? row : 0);
    }

    /// <summary>Two or four rows of C, two columns at a time. An odd last row or column is computed twice.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Strip<TForm, TRows>(
        in StridedMatrix<T> a, in StridedMatrix<T> b, in StridedMatrix<T> c, int row, int firstColumn)
        where TForm : struct, IProductForm
        where TRows : struct, IConstant
    {
        bool hasSecondRow = row + 1 < c.Rows;
        nint down = hasSecondRow ? a.RowStride : 0, aStep = a.ColumnStride, aImag = a.Imag, bStep = b.RowStride, bImag = b.Imag;
        for (int column = firstColumn; column < c.Columns; column += 2)
        {
            Wide<T, TV> s00 = default, s01 = default, s10 = default, s11 = default;
            Wide<T, TV> s20 = default, s21 = default, s30 = default, s31 = default;
            nint right = column + 1 < c.Columns ? b.ColumnStride : 0;
            T* x = a.Data + (nint)row * a.RowStride, y = b.Data + (nint)column * b.ColumnStride;
            for (int depth = b.Rows; depth > 0; depth--, x += aStep, y += bStep)
            {
                Wide<T, TV> y0 = Wide<T, TV>.Load(y, bImag), y1 = Wide<T, TV>.Load(y + right, bImag);
                Add<TForm>(Wide<T, TV>.Load(x, aImag), y0, y1, ref s00, ref s01);
                Add<TForm>(Wide<T, TV>.Load(x + down, aImag), y0, y1, ref s10, ref s11);
                if (TRows.Value == 4)
                {
                    T* third = x + 2 * down;
                    Add<TForm>(Wide<T, TV>.Load(third, aImag), y0, y1, ref s20, ref s21);
                    Add<TForm>(Wide<T, TV>.Load(third + down, aImag), y0, y1, ref s30, ref s31);
                }
            }

            T* to = c.Data + (nint)row * c.RowStride + (nint)column * c.ColumnStride;
            nint next = column + 1 < c.Columns ? c.ColumnStride : 0, below = hasSecondRow ? c.RowStride : 0, imag = c.Imag;
            Store(s00, s01, to, next, imag);
            Store(s10, s11, to + below, next, imag);
            if (TRows.Value == 4)
            {
                Store(s20, s21, to + 2 * below, next, imag);
                Store(s30, s31, to + 3 * below, next, imag);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Add<TForm>(Wide<T, TV> x, Wide<T, TV> y0, Wide<T, TV> y1, ref Wide<T, TV> s0, ref Wide<T, TV> s1)
        where TForm : struct, IProductForm
    {
        Wide<T, TV>.AddTo<TForm>(ref s0, x, y0);
        Wide<T, TV>.AddTo<TForm>(ref s1, x, y1);
    }

    [MethodImpl(AggressiveInlining)]
    private static void Store(Wide<T, TV> first, Wide<T, TV> second, T* to, nint next, nint imag)
    {
        Wide<T, TV>.Store(first, to, imag);
        Wide<T, TV>.Store(second, to + next, imag);
    }
}
