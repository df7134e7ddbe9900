namespace BsPipeline.Csi;

/// <summary>Looks at single elements of an array, whatever its size.</summary>
internal sealed class ArrayProbe(StoredArray array)
{
    private const int WindowBytes = 1024, SignalProbes = 64;

    private readonly ILookup<int, ArrayPart> _cells = array.Open().ToLookup(part => part.Cell);
    private readonly ReadWindow _real = new(WindowBytes), _imaginary = new(WindowBytes);

    /// <summary>Zero for one that is not finite.</summary>
    public Complex At(ReadOnlySpan<long> index)
    {
        long cell = Place(index, 0, array.CellAxes), element = Place(index, array.CellAxes, index.Length);
        Span<double> parts = [0, 0];
        foreach (var part in _cells[(int)cell])
        {
            bool isImaginary = part.Content == PartContent.Imaginary;
            var window = isImaginary ? _imaginary : _real;
            var bytes = window.At(part.Store, part.Offset + element * part.ElementBytes, part.ElementBytes);
            int count = part.Content == PartContent.Pair ? 2 : 1;
            part.Format.Decode(bytes, part.Format.Bytes, parts[(isImaginary ? 1 : 0)..], 1, count);
        }

        return double.IsFinite(parts[0]) && double.IsFinite(parts[1]) ? new Complex(parts[0], parts[1]) : 0;
    }

    /// <summary>Whether any of a sample of the elements at one entry of an axis is not zero.</summary>
    /// <param name="axis">The axis.</param>
    /// <param name="entry">The entry along it.</param>
    /// <param name="entriesOf">The entries to sample along another axis; null for all of them.</param>
    public bool HasSignal(int axis, long entry, Func<int, long[]?> entriesOf)
    {
        var random = new SplitMix(0, 0);
        long[] index = new long[array.Shape.Length];
        for (int probe = 0; probe < SignalProbes; probe++)
        {
            for (int i = 0; i < index.Length; i++)
            {
                long any = (long)(random.NextBits() >> 1);
                index[i] = entriesOf(i) is { } entries ? entries[any % entries.Length] : any % array.Shape[i];
            }

            index[axis] = entry;
            if (At(index) != 0)
                return true;
        }

        return false;
    }

    private long Place(ReadOnlySpan<long> index, int first, int end)
    {
        long place = 0;
        for (int i = first; i < end; i++)
        {
            int axis = array.ColumnMajor ? first + end - 1 - i : i;
            place = place * array.Shape[axis] + index[axis];
        }

        return place;
    }
}
