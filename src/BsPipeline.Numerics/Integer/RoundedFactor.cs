namespace BsPipeline.Numerics;

/// <summary>
/// A right factor B that is rounded once and then multiplied in 16 bits. Each factor's largest part becomes 2¹⁵/√depth, so a
/// product of depth 256 is good to about 63 dB of its size.
/// </summary>
internal sealed unsafe class RoundedFactor<T, TV>(
    Workspace<T, TV> workspace, (int Rows, int Columns) maxLeft, (int Rows, int Columns) maxRight)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _pairs = workspace.Matrix(maxRight.Rows, (maxRight.Columns + 1) / 2);
    private readonly SplitMatrix<T> _left = workspace.Matrix(maxLeft.Rows, maxLeft.Columns);
    private int _rows, _columns, _limit;
    private double _unit;

    public RoundedFactor<T, TV> Set(in SplitMatrix<T> b) => Set(b, Elementwise<T, TV>.LargestPart(b));

    /// <summary>For a caller who knows a bound on B's parts.</summary>
    public RoundedFactor<T, TV> Set(in SplitMatrix<T> b, double largestPart)
    {
        Shape.Require(b.Rows <= maxRight.Rows && b.Columns <= maxRight.Columns);
        _rows = b.Rows;
        _columns = b.Columns;
        _limit = IntegerScales.LimitOfBoth(b.Rows);
        _unit = largestPart / _limit / _limit;
        Integers<T, TV>.RoundRight(b, IntegerScales.For(largestPart, _limit), _pairs.Data, _pairs.Stride);
        return this;
    }

    /// <summary>C = A·B</summary>
    public void Multiply(in SplitMatrix<T> a, in SplitMatrix<T> c) =>
        Run(a, Elementwise<T, TV>.LargestPart(a), false, c, default);

    /// <summary>The same, unless rounding would add more than this variance to A's elements, as it does to a peaky A.</summary>
    public bool TryMultiply(in SplitMatrix<T> a, double maxVariance, in SplitMatrix<T> c, Lookahead upcoming)
    {
        double largest = Elementwise<T, TV>.LargestPart(a), step = largest / _limit;
        if (step * step / 6 > maxVariance)
            return false;
        Run(a, largest, false, c, upcoming);
        return true;
    }

    /// <summary>C = Aᴴ·B</summary>
    public void AdjointMultiply(in SplitMatrix<T> a, in SplitMatrix<T> c) =>
        Run(a, Elementwise<T, TV>.LargestPart(a), true, c, default);

    [MethodImpl(AggressiveOptimization)]
    private void Run(in SplitMatrix<T> a, double largest, bool adjoint, in SplitMatrix<T> c, Lookahead upcoming)
    {
        Shape.Require((adjoint ? a.Rows : a.Columns) == _rows && c.Columns == _columns);
        var rounded = _left.Corner(a.Rows, a.Columns);
        Integers<T, TV>.RoundLeft(a, IntegerScales.For(largest, _limit), adjoint, rounded);
        var left = adjoint ? ((StridedMatrix<T>)rounded).Transposed : rounded;
        Product<T, TV>.MultiplyIntegers(left, _pairs.Data, _pairs.Stride, _unit * largest, c, upcoming);
    }
}
