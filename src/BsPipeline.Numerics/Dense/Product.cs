namespace BsPipeline.Numerics;

/// <summary>Complex matrix products. The result must not overlap a factor.</summary>
internal static unsafe class Product<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>C = A·B</summary>
    public static void Multiply(in SplitMatrix<T> a, in SplitMatrix<T> b, in SplitMatrix<T> c) =>
        Run<PlainForm>(a, b, c, Fill.Full);

    /// <summary>C = A·B, with the same result as the plain product.</summary>
    public static void Multiply(in SplitMatrix<T> a, in SplitMatrix<T> b, in SplitMatrix<T> c, Lookahead upcoming) =>
        Run<LookaheadForm>(a, b, c, Fill.Full, upcoming);

    /// <summary>C = Aᴴ·B</summary>
    public static void AdjointMultiply(in StridedMatrix<T> a, in SplitMatrix<T> b, in SplitMatrix<T> c) =>
        Run<AdjointForm>(a, b, c, Fill.Full);

    /// <summary>C = L·B for an L with zeros above the diagonal.</summary>
    public static void LowerMultiply(in SplitMatrix<T> lower, in SplitMatrix<T> b, in SplitMatrix<T> c) =>
        Run<PlainForm>(lower, b, c, Fill.LowerLeft);

    /// <summary>C = Lᴴ·B for an L with zeros above the diagonal. C may be B, because a row needs only the later ones.</summary>
    public static void LowerAdjointMultiply(in SplitMatrix<T> lower, in SplitMatrix<T> b, in SplitMatrix<T> c) =>
        Run<AdjointForm>(lower, b, c, Fill.UpperLeft);

    /// <summary>C = A·L for an L with zeros above the diagonal.</summary>
    public static void MultiplyLower(in SplitMatrix<T> a, in SplitMatrix<T> lower, in SplitMatrix<T> c) =>
        Run<PlainForm>(a, lower, c, Fill.LowerRight);

    /// <summary>The upper triangle of C = Aᴴ·A. What lies below the diagonal is unspecified.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void UpperGram(in SplitMatrix<T> a, in SplitMatrix<T> c)
    {
        int n = a.Columns, band = Math.Max(TV.Count, 4);
        for (int first = 0; first < n; first += band)
        {
            int rows = Math.Min(band, n - first);
            AdjointMultiply(
                a.Block(0, first, a.Rows, rows), a.Block(0, first, a.Rows, n - first), c.Block(first, first, rows, n - first));
        }
    }

    /// <summary>Compiles every tile, so that a new shape never meets the JIT.</summary>
    public static void Compile()
    {
        var workspace = new Workspace<T, TV>();
        SplitMatrix<T> a = workspace.Matrix(4, 4), b = workspace.Matrix(4, 3 * TV.Count), c = workspace.Matrix(4, 3 * TV.Count);
        for (int rows = 3; rows <= 4; rows++)
        {
            Multiply(a.Corner(rows, 4), b, c.RowRange(0, rows));
            Multiply(a.Corner(rows, 4), b, c.RowRange(0, rows), default);
            AdjointMultiply(a.Corner(4, rows), b, c.RowRange(0, rows));
            if (Integers<T, TV>.AreSupported)
                MultiplyIntegers(a.Corner(rows, 4), b.Data, b.Stride, 1, c.RowRange(0, rows), default);
        }

        GC.KeepAlive(workspace);
    }

    /// <summary>C = Aᴴ·B, where B has interleaved rows of whole vectors, <paramref name="step"/> elements apart.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AdjointMultiplyInterleaved(in StridedMatrix<T> a, T* b, int step, in SplitMatrix<T> c, Lookahead upcoming)
    {
        Shape.Require(a.Columns == c.Rows);
        var operands = Operands(a.Transposed, c);
        operands.B = b;
        operands.BStep = step;
        LookAhead(ref operands, c, 2 * a.Rows, upcoming);
        Cover<AdjointInterleavedForm>(ref operands, c.Rows, c.Columns, a.Rows, Fill.Full);
    }

    /// <summary>
    /// C = unit·A·B for factors in the forms of <see cref="Integers{T, TV}"/>. B's rows are whole vectors,
    /// <paramref name="step"/> elements apart.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void MultiplyIntegers(
        in StridedMatrix<T> a, T* b, int step, double unit, in SplitMatrix<T> c, Lookahead upcoming)
    {
        Shape.Require(a.Rows == c.Rows);
        var operands = Operands(a, c);
        operands.B = b;
        operands.BStep = step;
        operands.Unit = Real.From<T>(unit);
        LookAhead(ref operands, c, a.Columns, upcoming);
        Cover<IntegerForm>(ref operands, c.Rows, c.Columns, a.Columns, Fill.Full);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Run<TForm>(
        in StridedMatrix<T> a, in SplitMatrix<T> b, in SplitMatrix<T> c, Fill fill, Lookahead upcoming = default)
        where TForm : struct, IProductForm
    {
        StridedMatrix<T> left = TForm.ConjugateLeft ? a.Transposed : a;
        Shape.Require(left.Rows == c.Rows && left.Columns == b.Rows && b.Columns == c.Columns);
        var operands = Operands(left, c);
        operands.B = b.Data;
        operands.BStep = b.Stride;
        operands.BImag = b.Imag;
        if (TForm.LooksAhead)
            LookAhead(ref operands, c, 2 * b.Rows, upcoming);
        Cover<TForm>(ref operands, c.Rows, c.Columns, b.Rows, fill);
    }

    /// <summary>Spreads the prefetching over the whole product, so that memory and arithmetic overlap.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void LookAhead(ref ProductOperands<T> p, in SplitMatrix<T> c, int loadsPerSum, Lookahead upcoming)
    {
        long loads = (long)((c.Rows + 3) / 4) * ((c.Columns + TV.Count - 1) / TV.Count) * loadsPerSum;
        p.Upcoming = upcoming.Start;
        p.Pace = (nint)Math.Min(upcoming.Bytes / Math.Max(loads, 1), sizeof(TV));
    }

    [MethodImpl(AggressiveInlining)]
    private static ProductOperands<T> Operands(in StridedMatrix<T> a, in SplitMatrix<T> c) =>
        new()
        {
            A = a.Data,
            ARowStep = a.RowStride,
            ADepthStep = a.ColumnStride,
            AImag = a.Imag,
            C = c.Data,
            CStep = c.Stride,
            CImag = c.Imag,
        };

    /// <summary>Covers C with the largest tiles that fit it and the registers.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Cover<TForm>(ref ProductOperands<T> p, int rows, int columns, int depth, Fill fill)
        where TForm : struct, IProductForm
    {
        (p.Depth, p.Fill) = (depth, fill);
        int wide = TV.HasManyRegisters || rows < 4 ? (columns + TV.Count - 1) & -(2 * TV.Count) : 0;
        if (wide > 0)
            CoverColumns<TForm, N2>(ref p, rows, 0, wide);
        if (wide < columns)
            CoverColumns<TForm, N1>(ref p, rows, wide, columns);
    }

    [MethodImpl(AggressiveInlining)]
    private static void CoverColumns<TForm, TVectors>(ref ProductOperands<T> p, int rows, int firstColumn, int endColumn)
        where TForm : struct, IProductForm
        where TVectors : struct, IConstant
    {
        if (rows >= 4)
            Tiles<TForm, N4, TVectors>(ref p, 0, rows & -4, firstColumn, endColumn);
        if ((rows & 2) != 0)
            Tiles<TForm, N2, TVectors>(ref p, rows & -4, rows & -2, firstColumn, endColumn);
        if ((rows & 1) != 0)
            Tiles<TForm, N1, TVectors>(ref p, rows - 1, rows, firstColumn, endColumn);
    }

    [MethodImpl(AggressiveInlining)]
    private static void Tiles<TForm, TRows, TVectors>(
        ref ProductOperands<T> p, int firstRow, int endRow, int firstColumn, int endColumn)
        where TForm : struct, IProductForm
        where TRows : struct, IConstant
        where TVectors : struct, IConstant
    {
        if (typeof(TForm) != typeof(IntegerForm))
        {
            ProductTile<T, TV, TForm>.Run<TRows, TVectors>(ref p, firstRow, endRow, firstColumn, endColumn);
            return;
        }

        for (int column = firstColumn; column < endColumn; column += TVectors.Value * TV.Count)
        {
            for (int row = firstRow; row < endRow; row += TRows.Value)
                IntegerTile<T, TV>.Run<TRows, TVectors>(ref p, row, column, p.Depth);
        }
    }
}
