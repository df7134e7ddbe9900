namespace BsPipeline.Numerics;

/// <summary>Block-diagonal matrices whose square blocks are the lanes of a <see cref="LaneMatrix{T}"/>.</summary>
internal static unsafe class Blocks<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>to = blockdiag(blocks)ᴴ·from, with as many blocks as the rows need. The two must not overlap.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AdjointMultiply(in LaneMatrix<T> blocks, in SplitMatrix<T> from, in SplitMatrix<T> to)
    {
        int n = blocks.Rows, count = from.Rows / n;
        Shape.Require(blocks.Columns == n && count * n == from.Rows && count <= blocks.Lanes);
        Shape.Require(from.Rows == to.Rows && from.Columns == to.Columns);
        if (n == 2)
        {
            AdjointMultiplyPairs(blocks, from, to);
            return;
        }

        nint down = blocks.Flat.Stride, imag = blocks.Flat.Imag, columns = from.Columns;
        nint fromStep = from.Stride, fromImag = from.Imag, toStep = to.Stride, toImag = to.Imag;
        for (int i = 0; i < n; i += 2)
        {
            // An odd last row is computed twice.
            nint right = i + 1 < n ? blocks.Lanes : 0, below = i + 1 < n ? toStep : 0;
            T* top = blocks.At(0, 0, i), source = from.Data, target = to.Row(i);
            for (int left = count; left > 0; left--, top++, source += n * fromStep, target += n * toStep)
            {
                for (nint column = 0; column < columns; column += TV.Count)
                {
                    Wide<T, TV> first = default, second = default;
                    T* weight = top, x = source + column;
                    for (int depth = n; depth > 0; depth--, weight += down, x += fromStep)
                    {
                        var row = Wide<T, TV>.Load(x, fromImag);
                        first = Wide<T, TV>.AddConjugateProduct(first, Wide<T, TV>.Broadcast(weight, imag), row);
                        second = Wide<T, TV>.AddConjugateProduct(second, Wide<T, TV>.Broadcast(weight + right, imag), row);
                    }

                    Wide<T, TV>.Store(first, target + column, toImag);
                    Wide<T, TV>.Store(second, target + below + column, toImag);
                }
            }
        }
    }

    /// <summary>Gives each of the first lanes the adjoint of its block of rows.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AdjointRows(in SplitMatrix<T> from, in LaneMatrix<T> to)
    {
        int n = to.Columns, count = from.Rows / n;
        Shape.Require(count * n == from.Rows && count <= to.Lanes && from.Columns == to.Rows);
        for (int j = 0; j < n; j++)
        {
            SplitMatrix<T> everyNth = new(from.Row(j), count, from.Columns, n * from.Stride, from.Imag);
            Layout<T, TV>.Adjoint(everyNth, to.Flat.Block(0, j * to.Lanes, to.Rows, count));
        }
    }

    /// <summary>Copies the diagonal blocks of a square matrix to the first lanes, and clears the other lanes.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void CopyDiagonal(in SplitMatrix<T> from, in LaneMatrix<T> blocks)
    {
        int n = blocks.Rows, count = from.Rows / n;
        Shape.Require(blocks.Columns == n && count * n == from.Rows && from.Rows == from.Columns && count <= blocks.Lanes);
        Elementwise<T, TV>.Clear(blocks.Flat);
        nint step = n * ((nint)from.Stride + 1), fromImag = from.Imag, toImag = blocks.Flat.Imag;
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                T* x = from.Row(i) + j, y = blocks.At(0, i, j);
                for (int left = count; left > 0; left--, x += step, y++)
                {
                    *y = *x;
                    y[toImag] = x[fromImag];
                }
            }
        }
    }

    /// <summary>
    /// Moves one block of rows out of each of the first lanes, and leaves zeros there. <paramref name="which"/> has each lane's
    /// block; empty means the lane's own number. The other lanes of <paramref name="blocks"/> stay as they are.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void TakeOut(in LaneMatrix<T> from, int count, ReadOnlySpan<int> which, in LaneMatrix<T> blocks)
    {
        int n = blocks.Rows;
        Shape.Require(from.Columns == n && blocks.Columns == n && from.Lanes == blocks.Lanes && count <= from.Lanes);
        nint lanes = from.Lanes, fromStep = from.Flat.Stride, fromImag = from.Flat.Imag;
        nint toStep = blocks.Flat.Stride, toImag = blocks.Flat.Imag, width = n * lanes;
        for (int lane = 0; lane < count; lane++)
        {
            T* x = from.RowRange((which.IsEmpty ? lane : which[lane]) * n, n).Flat.Data + lane, y = blocks.Flat.Data + lane;
            for (int left = n; left > 0; left--, x += fromStep, y += toStep)
            {
                for (nint i = 0; i < width; i += lanes)
                {
                    (y[i], y[i + toImag]) = (x[i], x[i + fromImag]);
                    x[i] = x[i + fromImag] = T.Zero;
                }
            }
        }
    }

    /// <summary><see cref="AdjointMultiply"/> for 2×2 blocks, each of which stays in registers.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static void AdjointMultiplyPairs(in LaneMatrix<T> blocks, in SplitMatrix<T> from, in SplitMatrix<T> to)
    {
        nint down = blocks.Flat.Stride, right = blocks.Lanes, imag = blocks.Flat.Imag, columns = from.Columns;
        nint fromStep = from.Stride, fromImag = from.Imag, toStep = to.Stride, toImag = to.Imag;
        T* block = blocks.Flat.Data, source = from.Data, target = to.Data;
        for (int left = from.Rows; left > 0; left -= 2, block++, source += 2 * fromStep, target += 2 * toStep)
        {
            Wide<T, TV> b00 = Wide<T, TV>.Broadcast(block, imag), b01 = Wide<T, TV>.Broadcast(block + right, imag);
            Wide<T, TV> b10 = Wide<T, TV>.Broadcast(block + down, imag), b11 = Wide<T, TV>.Broadcast(block + down + right, imag);
            for (T* x = source, y = target, end = x + columns; x < end; x += TV.Count, y += TV.Count)
            {
                Wide<T, TV> upper = Wide<T, TV>.Load(x, fromImag), lower = Wide<T, TV>.Load(x + fromStep, fromImag);
                var first = Wide<T, TV>.AddConjugateProduct(default, b00, upper);
                Wide<T, TV>.Store(Wide<T, TV>.AddConjugateProduct(first, b10, lower), y, toImag);
                var second = Wide<T, TV>.AddConjugateProduct(default, b01, upper);
                Wide<T, TV>.Store(Wide<T, TV>.AddConjugateProduct(second, b11, lower), y + toStep, toImag);
            }
        }
    }
}
