namespace BsPipeline.Numerics;

/// <summary>
/// How a product reads its two factors. The large tiles ask for a form by its type where they can, because the JIT then drops the
/// other branch before it counts against the budget for inlining.
/// </summary>
internal interface IProductForm
{
    static abstract bool ConjugateLeft { get; }

    static virtual bool LooksAhead => false;
}

internal readonly struct PlainForm : IProductForm
{
    public static bool ConjugateLeft => false;
}

internal readonly struct LookaheadForm : IProductForm
{
    public static bool ConjugateLeft => false;

    public static bool LooksAhead => true;
}

internal readonly struct AdjointForm : IProductForm
{
    public static bool ConjugateLeft => true;
}

/// <summary>The right factor has rows of (re, im) pairs.</summary>
internal readonly struct AdjointInterleavedForm : IProductForm
{
    public static bool ConjugateLeft => true;

    public static bool LooksAhead => true;
}

/// <summary>The factors are in the 16-bit forms of <see cref="Integers{T, TV}"/>.</summary>
internal readonly struct IntegerForm : IProductForm
{
    public static bool ConjugateLeft => false;
}

/// <summary>Which parts of the factors, as they enter the product, can be other than zero.</summary>
internal enum Fill
{
    Full,
    LowerLeft,
    UpperLeft,
    LowerRight,
}

/// <summary>The operands of C = A·B. Steps are in elements.</summary>
internal unsafe struct ProductOperands<T>
    where T : unmanaged
{
    public T* A, B, C;
    public nint ARowStep, ADepthStep, AImag, BStep, BImag, CStep, CImag, Depth;
    public Fill Fill;

    /// <summary>Memory to pull into the cache meanwhile, and its bytes for each real vector of B that a tile reads.</summary>
    public byte* Upcoming;
    public nint Pace;

    /// <summary>What a unit of an integer sum is worth.</summary>
    public T Unit;
}

/// <summary>The inner loop of every product: up to 4 rows by 2 vectors of C, held in registers.</summary>
internal static unsafe class ProductTile<T, TV, TForm>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
    where TForm : struct, IProductForm
{
    /// <summary>Covers a block of C by strips of columns, so that the strip of B stays in the first-level cache.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Run<TRows, TVectors>(ref ProductOperands<T> p, nint firstRow, nint endRow, nint column, nint endColumn)
        where TRows : struct, IConstant
        where TVectors : struct, IConstant
    {
        nint row1 = p.ARowStep * sizeof(T), row2 = 2 * row1, row3 = 3 * row1, aStep = p.ADepthStep * sizeof(T);
        nint bStep = p.BStep, bImag = p.BImag;
        for (nint row = firstRow; column < endColumn;)
        {
            nint firstDepth = p.Fill == Fill.UpperLeft ? row : p.Fill == Fill.LowerRight ? column : 0;
            nint endDepth = p.Fill == Fill.LowerLeft ? row + TRows.Value : p.Depth;
            byte* re = (byte*)(p.A + row * p.ARowStep + firstDepth * p.ADepthStep), im = re + p.AImag * sizeof(T);
            T* b = p.B + firstDepth * bStep + (typeof(TForm) == typeof(AdjointInterleavedForm) ? 2 * column : column);
            byte* upcoming = p.Upcoming;
            nint pace = sizeof(TV) < AlignedBuffer.Alignment ? 2 * p.Pace : p.Pace;
            Wide<T, TV> c00 = default, c01 = default, c10 = default, c11 = default;
            Wide<T, TV> c20 = default, c21 = default, c30 = default, c31 = default;

            for (nint left = endDepth - firstDepth; left > 0; left--, re += aStep, im += aStep, b += bStep)
            {
                // A hint fetches a whole cache line, so narrower vectors need only one for two loads.
                if (TForm.LooksAhead)
                    upcoming = Lookahead.Step(upcoming, pace, (sizeof(TV) < AlignedBuffer.Alignment ? 1 : 2) * TVectors.Value);
                Wide<T, TV> b0 = Right(b, bImag, 0), b1 = default;
                if (TVectors.Value > 1)
                    b1 = Right(b, bImag, 1);
                Accumulate<TVectors>(re, im, b0, b1, ref c00, ref c01);
                if (TRows.Value > 1)
                    Accumulate<TVectors>(re + row1, im + row1, b0, b1, ref c10, ref c11);
                if (TRows.Value > 2)
                {
                    Accumulate<TVectors>(re + row2, im + row2, b0, b1, ref c20, ref c21);
                    Accumulate<TVectors>(re + row3, im + row3, b0, b1, ref c30, ref c31);
                }
            }

            if (TForm.LooksAhead)
                p.Upcoming = upcoming;
            nint cStep = p.CStep, cImag = p.CImag;
            T* c = p.C + row * cStep + column;
            Store<TVectors>(c, cImag, c00, c01);
            if (TRows.Value > 1)
                Store<TVectors>(c + cStep, cImag, c10, c11);
            if (TRows.Value > 2)
            {
                Store<TVectors>(c + 2 * cStep, cImag, c20, c21);
                Store<TVectors>(c + 3 * cStep, cImag, c30, c31);
            }

            if ((row += TRows.Value) == endRow)
                (row, column) = (firstRow, column + TVectors.Value * TV.Count);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static Wide<T, TV> Right(T* b, nint imag, int vector)
    {
        if (typeof(TForm) != typeof(AdjointInterleavedForm))
            return Wide<T, TV>.Load(b + vector * TV.Count, imag);
        TV first = TV.Load(b + 2 * vector * TV.Count), second = TV.Load(b + (2 * vector + 1) * TV.Count);
        return new(TV.UnorderedEvens(first, second), TV.UnorderedOdds(first, second));
    }

    [MethodImpl(AggressiveInlining)]
    private static void Accumulate<TVectors>(
        byte* re, byte* im, Wide<T, TV> b0, Wide<T, TV> b1, ref Wide<T, TV> c0, ref Wide<T, TV> c1)
        where TVectors : struct, IConstant
    {
        var a = new Wide<T, TV>(TV.Broadcast(*(T*)re), TV.Broadcast(*(T*)im));
        if (TVectors.Value == 1 && TV.HasManyRegisters)
        {
            // One vector gives too few independent sums to hide the latency, so a's two parts get a sum each.
            Wide<T, TV>.AddTo(ref c0, a.Re, b0);
            Wide<T, TV>.AddTo(ref c1, a.Im, b0);
            return;
        }

        Wide<T, TV>.AddTo<TForm>(ref c0, a, b0);
        if (TVectors.Value > 1)
            Wide<T, TV>.AddTo<TForm>(ref c1, a, b1);
    }

    [MethodImpl(AggressiveInlining)]
    private static void Store<TVectors>(T* c, nint imag, Wide<T, TV> c0, Wide<T, TV> c1)
        where TVectors : struct, IConstant
    {
        if (TVectors.Value == 1 && TV.HasManyRegisters)
            c0 = TForm.ConjugateLeft ? new(c0.Re + c1.Im, c0.Im - c1.Re) : new(c0.Re - c1.Im, c0.Im + c1.Re);
        Store(c0, c, imag);
        if (TVectors.Value > 1)
            Store(c1, c + TV.Count, imag);
    }

    [MethodImpl(AggressiveInlining)]
    private static void Store(Wide<T, TV> sum, T* c, nint imag)
    {
        TV.Store(typeof(TForm) == typeof(AdjointInterleavedForm) ? TV.InOrder(sum.Re) : sum.Re, c);
        TV.Store(typeof(TForm) == typeof(AdjointInterleavedForm) ? TV.InOrder(sum.Im) : sum.Im, c + imag);
    }
}
