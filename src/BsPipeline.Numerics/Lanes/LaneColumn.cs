namespace BsPipeline.Numerics;

/// <summary>One column of a <see cref="LaneMatrix{T}"/>, for one vector of lanes.</summary>
internal readonly unsafe struct LaneColumn<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly T* _top;
    private readonly nint _step, _imag;

    [MethodImpl(AggressiveInlining)]
    public LaneColumn(in LaneMatrix<T> matrix, int firstLane, int column)
    {
        _top = matrix.At(firstLane, 0, column);
        _step = matrix.Flat.Stride;
        _imag = matrix.Flat.Imag;
    }

    public Wide<T, TV> this[nint row]
    {
        [MethodImpl(AggressiveInlining)]
        get => Wide<T, TV>.Load(_top + row * _step, _imag);

        [MethodImpl(AggressiveInlining)]
        set => Wide<T, TV>.Store(value, _top + row * _step, _imag);
    }

    /// <summary>xᴴ·y over the first rows.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> Dot(LaneColumn<T, TV> x, LaneColumn<T, TV> y, nint rows)
    {
        TV rr = default, ii = default, ri = default, ir = default;
        for (T* a = x._top, b = y._top; rows > 0; rows--, a += x._step, b += y._step)
        {
            Wide<T, TV> p = Wide<T, TV>.Load(a, x._imag), q = Wide<T, TV>.Load(b, y._imag);
            TV.AddTo(ref rr, p.Re, q.Re);
            TV.AddTo(ref ii, p.Im, q.Im);
            TV.AddTo(ref ri, p.Re, q.Im);
            TV.AddTo(ref ir, p.Im, q.Re);
        }

        return new(rr + ii, ri - ir);
    }

    /// <summary>‖x‖² over the first rows.</summary>
    [MethodImpl(AggressiveInlining)]
    public TV Power(nint rows)
    {
        TV sum = default;
        for (T* x = _top; rows > 0; rows--, x += _step)
            sum += Wide<T, TV>.Power(Wide<T, TV>.Load(x, _imag));
        return sum;
    }

    [MethodImpl(AggressiveInlining)]
    public void Scale(TV factor, nint rows)
    {
        for (T* x = _top; rows > 0; rows--, x += _step)
            Wide<T, TV>.Store(Wide<T, TV>.Load(x, _imag) * factor, x, _imag);
    }

    /// <summary>this ← this − weight·other</summary>
    [MethodImpl(AggressiveInlining)]
    public void Subtract(Wide<T, TV> weight, LaneColumn<T, TV> other, nint rows)
    {
        for (T* x = _top, y = other._top; rows > 0; rows--, x += _step, y += other._step)
        {
            var rest = Wide<T, TV>.SubtractProduct(Wide<T, TV>.Load(x, _imag), weight, Wide<T, TV>.Load(y, other._imag));
            Wide<T, TV>.Store(rest, x, _imag);
        }
    }
}
