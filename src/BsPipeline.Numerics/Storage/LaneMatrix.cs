namespace BsPipeline.Numerics;

/// <summary>A view of many small matrices of one shape, one in each SIMD lane. Lanes never affect each other.</summary>
internal readonly unsafe struct LaneMatrix<T>(SplitMatrix<T> flat, int columns, int lanes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The same memory for element-wise kernels: column c of lane l is column c·Lanes + l.</summary>
    public readonly SplitMatrix<T> Flat = flat;
    public readonly int Columns = columns;
    public readonly int Lanes = lanes;

    public int Rows => Flat.Rows;

    public Complex this[int lane, int row, int column]
    {
        [MethodImpl(AggressiveInlining)]
        get => Flat[row, column * Lanes + lane];

        [MethodImpl(AggressiveInlining)]
        set => Flat[row, column * Lanes + lane] = value;
    }

    [MethodImpl(AggressiveInlining)]
    public T* At(int lane, int row, int column) => Flat.Row(row) + (nint)column * Lanes + lane;

    [MethodImpl(AggressiveInlining)]
    public LaneMatrix<T> RowRange(int first, int count) => new(Flat.RowRange(first, count), Columns, Lanes);

    [MethodImpl(AggressiveInlining)]
    public LaneMatrix<T> ColumnRange(int first, int count) =>
        new(Flat.Block(0, first * Lanes, Rows, count * Lanes), count, Lanes);

    /// <summary>One lane's matrix.</summary>
    [MethodImpl(AggressiveInlining)]
    public StridedMatrix<T> Lane(int lane)
    {
        Shape.Require((uint)lane < (uint)Lanes);
        return new(Flat.Data + lane, Rows, Columns, Flat.Stride, Lanes, Flat.Imag);
    }
}
