namespace BsPipeline.Csi;

/// <summary>A cell's numbers as if one of its axes went on with zeros. Each run of stored bytes becomes a longer one.</summary>
internal sealed class PaddedBytes(ArrayPart part, long runs, long storedRun, long paddedRun)
    : ByteStore(part.Store, runs * paddedRun)
{
    public static StoredArray Pad(StoredArray cell, long[] shape, int axis)
    {
        long length = axis < cell.Shape.Length ? cell.Shape[axis] : 1;
        long before = shape[..axis].Aggregate(1L, (a, b) => a * b), after = shape[(axis + 1)..].Aggregate(1L, (a, b) => a * b);
        var (step, runs) = cell.ColumnMajor ? (before, after) : (after, before);
        return cell with { Shape = shape, Open = () => [.. cell.Open().Select(Padded)] };

        ArrayPart Padded(ArrayPart part) => part with
        {
            Store = new PaddedBytes(part, runs, length * step * part.ElementBytes, shape[axis] * step * part.ElementBytes),
            Offset = 0,
        };
    }

    protected override void ReadInside(long offset, Span<byte> destination)
    {
        destination.Clear();
        for (long done = 0; done < destination.Length;)
        {
            var (run, within) = Math.DivRem(offset + done, paddedRun);
            if (Math.Min(storedRun - within, destination.Length - done) is > 0 and var count)
                part.Store.Read(part.Offset + run * storedRun + within, destination.Slice((int)done, (int)count));
            done += paddedRun - within;
        }
    }
}
