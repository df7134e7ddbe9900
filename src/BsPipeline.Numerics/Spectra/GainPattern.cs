namespace BsPipeline.Numerics;

/// <summary>
/// Finds the power that a planar array sends in its strongest directions. Along an axis of N elements that power is a
/// trigonometric polynomial of degree N − 1, so 2N samples determine it. Each sample stands for a cell of directions, and the
/// cell's peak is taken from 4 × 4 interpolated points.
/// </summary>
internal sealed unsafe class GainPattern<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Points = 4, VectorsAtOnce = 4;

    private readonly int _rows, _columns;
    private readonly SplitMatrix<T> _down, _across, _half, _whole, _downKernel, _acrossKernel, _samples, _alongRows;
    private readonly WideReals<TV> _powers;

    public GainPattern(Workspace<T, TV> workspace, int rows, int columns)
    {
        var (high, wide) = (CellsAlong(rows), CellsAlong(columns));
        int vectors = (wide + TV.Count - 1) / TV.Count;
        (_rows, _columns) = (rows, columns);
        (_down, _across) = (workspace.Matrix(high, rows), workspace.Matrix(wide, columns));
        _half = workspace.Matrix(rows * wide, VectorsAtOnce * TV.Count);
        _whole = workspace.Matrix(high, VectorsAtOnce * TV.Count);
        _downKernel = workspace.Matrix(high, Points * high);
        _acrossKernel = workspace.Matrix(wide, Points * vectors * TV.Count);
        _alongRows = workspace.Matrix(high, _acrossKernel.Columns);
        (_samples, Peaks) = (workspace.Matrix(high, wide), workspace.Matrix(high, wide));
        _powers = workspace.Reals(high * wide);
        if (!DryRun.IsActive)
            FillTables();
    }

    /// <summary>The highest point of each cell at the last <see cref="FindPeaks"/>, in the real parts.</summary>
    public SplitMatrix<T> Peaks { get; }

    public static int CellsAlong(int elements) => elements == 1 ? 1 : 2 * elements;

    /// <summary>
    /// The most by which the true peak can exceed the points, along one axis. At a distance δ from its peak, such a polynomial
    /// has at least cos²((N − 1)·δ/2) of it.
    /// </summary>
    public static double Overshoot(int elements) =>
        1 / Math.Pow(double.CosPi((elements - 1) / (2.0 * Points * CellsAlong(elements))), 2);

    /// <summary>An element's response toward the middle of a cell.</summary>
    public Complex Steering(int cell, int element) =>
        _down[cell / _across.Rows, element / _columns] * _across[cell % _across.Rows, element % _columns];

    /// <summary>
    /// Samples the pattern of a precoder with a row for each element, summed over its vectors of columns and over the
    /// polarisations, which follow each other in the rows.
    /// </summary>
    public void Sample(in SplitMatrix<T> precoder)
    {
        int high = _down.Rows, wide = _across.Rows;
        _powers[..].Clear();
        for (int top = 0; top < precoder.Rows; top += _rows * _columns)
        {
            for (int first = 0; first < precoder.Columns; first += _whole.Columns)
            {
                int width = Math.Min(_whole.Columns, precoder.Columns - first);
                for (int row = 0; row < _rows; row++)
                {
                    var elements = precoder.Block(top + row * _columns, first, _columns, width);
                    Transform(_across, elements, _half.Block(row * wide, 0, wide, width));
                }
                for (int column = 0; column < wide; column++)
                {
                    Transform(_down, _half.EveryNthRow(column, wide).Corner(_rows, width), _whole.Corner(high, width));
                    AddPowers(column, width);
                }
            }
        }
    }

    /// <summary>Returns the highest point of one lane's pattern, or with null that of the lanes' sum.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double FindPeaks(int? lane)
    {
        int high = _samples.Rows, wide = _samples.Columns;
        TV* power = (TV*)Unsafe.AsPointer(ref _powers[0]);
        for (int row = 0; row < high; row++)
        {
            T* to = _samples.Row(row);
            for (int column = 0; column < wide; column++, power++)
                to[column] = lane is { } one ? ((T*)power)[one] : TV.Sum(*power);
        }
        TV highest = default;
        for (int first = 0; first < wide; first += TV.Count)
        {
            for (int row = 0; row < high; row++)
            {
                var (a, b, c, d) = Combine(_samples.Row(row), _acrossKernel, Points * first);
                TV* to = (TV*)(_alongRows.Row(row) + Points * first);
                (to[0], to[1], to[2], to[3]) = (a, b, c, d);
            }
            for (int row = 0; row < high; row++)
            {
                TV peak = default;
                for (int point = 0; point < Points; point++)
                {
                    var (a, b, c, d) = Combine(_downKernel.Row(row) + point * high, _alongRows, Points * first);
                    peak = TV.Max(peak, TV.Max(TV.Max(a, b), TV.Max(c, d)));
                }
                TV.Store(peak, Peaks.Row(row) + first);
                highest = TV.Max(highest, peak);
            }
        }
        return Lanes<T, TV>.Largest(highest);
    }

    /// <summary>
    /// The product of an axis's table with some elements' rows. The cells k, −k, N + k and N − k have the same cosines and sines
    /// apart from their signs, so four sums give all of them.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private static void Transform(in SplitMatrix<T> axis, in SplitMatrix<T> elements, in SplitMatrix<T> cells)
    {
        int n = elements.Rows;
        if (n == 1)
        {
            Elementwise<T, TV>.Copy(elements, cells);
            return;
        }

        for (int column = 0; column < elements.Columns; column += TV.Count)
        {
            for (int k = 0; 2 * k <= n; k++)
            {
                var (evenCos, evenSin) = SumEverySecond(axis, k, elements, 0, column);
                var (oddCos, oddSin) = SumEverySecond(axis, k, elements, 1, column);
                StorePair(evenCos + oddCos, evenSin + oddSin, cells.Row(k) + column, cells.Row(k == 0 ? 0 : 2 * n - k) + column,
                    cells.Imag);
                StorePair(evenCos - oddCos, evenSin - oddSin, cells.Row(n + k) + column, cells.Row(n - k) + column, cells.Imag);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static (Wide<T, TV> Cos, Wide<T, TV> Sin) SumEverySecond(
        in SplitMatrix<T> axis, int cell, in SplitMatrix<T> elements, int first, int column)
    {
        TV a = default, b = default, c = default, d = default;
        T* x = elements.Row(first) + column, turn = axis.Row(cell) + first;
        nint step = 2 * elements.Stride, imag = elements.Imag, sines = axis.Imag;
        for (T* end = axis.Row(cell) + elements.Rows; turn < end; turn += 2, x += step)
        {
            TV re = TV.Load(x), im = TV.Load(x + imag), cos = TV.Broadcast(*turn), sin = TV.Broadcast(turn[sines]);
            TV.AddTo(ref a, cos, re);
            TV.AddTo(ref b, cos, im);
            TV.AddTo(ref c, sin, re);
            TV.AddTo(ref d, sin, im);
        }

        return (new(a, b), new(c, d));
    }

    /// <summary>Stores cos + j·sin and cos − j·sin.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void StorePair(Wide<T, TV> cos, Wide<T, TV> sin, T* ahead, T* behind, int imag)
    {
        TV.Store(cos.Re - sin.Im, ahead);
        TV.Store(cos.Im + sin.Re, ahead + imag);
        TV.Store(cos.Re + sin.Im, behind);
        TV.Store(cos.Im - sin.Re, behind + imag);
    }

    /// <summary>Four vectors of the real rows' weighted sum.</summary>
    [MethodImpl(AggressiveInlining)]
    private static (TV A, TV B, TV C, TV D) Combine(T* weights, in SplitMatrix<T> rows, int firstColumn)
    {
        TV a = default, b = default, c = default, d = default;
        T* x = rows.Data + firstColumn;
        nint step = rows.Stride;
        for (T* end = weights + rows.Rows; weights < end; weights++, x += step)
        {
            TV weight = TV.Broadcast(*weights);
            TV.AddTo(ref a, weight, TV.Load(x));
            TV.AddTo(ref b, weight, TV.Load(x + TV.Count));
            TV.AddTo(ref c, weight, TV.Load(x + 2 * TV.Count));
            TV.AddTo(ref d, weight, TV.Load(x + 3 * TV.Count));
        }
        return (a, b, c, d);
    }

    /// <summary>What a sample gives to a point of another cell: the Dirichlet kernel of the polynomial's degree.</summary>
    private static double Kernel(int elements, int cellsAway, int point)
    {
        int cells = CellsAlong(elements);
        double halfTurns = (cellsAway + (point + 0.5) / Points - 0.5) / cells;
        return double.SinPi((2 * elements - 1) * halfTurns) / double.SinPi(halfTurns) / cells;
    }

    [MethodImpl(AggressiveOptimization)]
    private void AddPowers(int column, int width)
    {
        var (whole, wide) = (_whole, _across.Rows);
        var powers = _powers[..];
        for (int row = 0; row < whole.Rows; row++)
        {
            TV sum = powers[row * wide + column];
            for (T* x = whole.Row(row), end = x + width; x < end; x += TV.Count)
                sum += Wide<T, TV>.Power(Wide<T, TV>.Load(x, whole.Imag));
            powers[row * wide + column] = sum;
        }
    }

    private void FillTables()
    {
        foreach (var axis in (ReadOnlySpan<SplitMatrix<T>>)[_down, _across])
        {
            for (int i = 0; i < axis.Rows * axis.Columns; i++)
            {
                var (cell, element) = Math.DivRem(i, axis.Columns);
                var (sin, cos) = double.SinCosPi(2.0 * cell * element / axis.Rows);
                axis[cell, element] = new(cos, sin);
            }
        }
        for (int point = 0, high = _down.Rows, wide = _across.Rows; point < Points; point++)
        {
            for (int i = 0; i < high * high; i++)
                _downKernel[i / high, point * high + i % high] = Kernel(_rows, i / high - i % high, point);
            for (int i = 0; i < wide * wide; i++)
            {
                var (vector, lane) = Math.DivRem(i % wide, TV.Count);
                _acrossKernel[i / wide, (Points * vector + point) * TV.Count + lane] =
                    Kernel(_columns, i % wide - i / wide, point);
            }
        }
    }
}
