namespace BsPipeline.Numerics;

/// <summary>Owns the memory behind matrices. They are plain views, so their user keeps the workspace alive.</summary>
internal sealed unsafe class Workspace<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly List<AlignedBuffer> _buffers = [];
    private (AlignedBuffer Buffer, AlignedBuffer? Content)[] _initial = [];
    private Workspace<T, TV>? _neverRestored;

    public long Bytes => _buffers.Sum(buffer => buffer.Length) + (_neverRestored?.Bytes ?? 0);

    /// <summary>A part for matrices that <see cref="Restore"/> need not spend time on.</summary>
    public Workspace<T, TV> NeverRestored => _neverRestored ??= new();

    /// <summary>Notes what all matrices hold now, for <see cref="Restore"/>. Most hold zeros, and need no copy.</summary>
    public void NoteInitialState()
    {
        if (!DryRun.IsActive)
            _initial = [.. _buffers.Select(buffer => (buffer, CopyUnlessZero(buffer)))];
    }

    /// <summary>
    /// Puts that back, also into unused lanes and padding. Kernels that repeat a pass when any lane needs it would otherwise
    /// carry traces of the past into the last bits of their results.
    /// </summary>
    public void Restore()
    {
        foreach (var (buffer, content) in _initial)
        {
            if (content is null)
                buffer.AsSpan<T>().Clear();
            else
                content.AsSpan<T>().CopyTo(buffer.AsSpan<T>());
        }
    }

    public SplitMatrix<T> Matrix(int rows, int columns)
    {
        // The spare line makes the row stride an odd number of cache lines, which spreads a column over all cache sets.
        // It also takes the overrun of a vector store that starts at any column of the imaginary part.
        int line = AlignedBuffer.Alignment / sizeof(T);
        int imag = RoundUp(columns, line);
        int stride = 2 * imag + line;
        var buffer = new AlignedBuffer((long)rows * stride * sizeof(T));
        _buffers.Add(buffer);
        return new((T*)buffer.Pointer, rows, columns, stride, imag);
    }

    /// <summary>At least <paramref name="count"/> matrices, one in each lane.</summary>
    public LaneMatrix<T> Lanes(int count, int rows, int columns)
    {
        int lanes = RoundUp(count, TV.Count);
        return new(Matrix(rows, columns * lanes), columns, lanes);
    }

    public WideMatrix<T, TV> Wide(int rows, int columns) => WideMatrix<T, TV>.Of(Matrix(rows, columns * TV.Count));

    public WideReals<TV> Reals(int count) => new((TV*)Matrix(1, (count + 1) / 2 * TV.Count).Data, count);

    /// <summary>At least <paramref name="count"/> lanes, each an identity.</summary>
    public LaneMatrix<T> Identities(int count, int size)
    {
        var identities = Lanes(count, size, size);
        if (!DryRun.IsActive)
            LaneAlgebra<T, TV>.SetIdentity(identities);
        return identities;
    }

    private static AlignedBuffer? CopyUnlessZero(AlignedBuffer buffer)
    {
        if (!buffer.AsSpan<long>().ContainsAnyExcept(0))
            return null;
        var copy = new AlignedBuffer(buffer.Length);
        buffer.AsSpan<T>().CopyTo(copy.AsSpan<T>());
        return copy;
    }

    private static int RoundUp(int value, int multiple) => (value + multiple - 1) / multiple * multiple;
}
