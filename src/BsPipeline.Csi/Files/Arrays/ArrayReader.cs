using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>
/// Reads slots from an array of any axis order and number format in bounded memory. An array that is already in frame
/// order is read straight into the frame. Any other is gathered in its storage order, a batch of slots at a time.
/// </summary>
internal sealed class ArrayReader : ISlotReader
{
    private const int BatchBytes = 32 << 20;

    private readonly IReadOnlyList<ArrayPart> _parts;
    private readonly Walk[] _walks;
    private readonly int _batchSlots;
    private readonly SamplePrecision? _direct;
    private readonly ReadWindow _window = new();
    private byte[] _batch = [];
    private long _batchFirst = -1;

    public ArrayReader(InputFile file, StoredArray array, AxisMap map)
    {
        Origin = $"{array} with axes {map}";
        (Slots, HasSubbandAxis) = (map.Length(Axis.Slot), map.Axes.Contains(Axis.Subband));
        Shape = new(Clamped(Axis.User), Clamped(Axis.Rx), Clamped(Axis.Tx), Clamped(Axis.Subband));
        try
        {
            Shape.Validate(Settings.Plain);
        }
        catch (BadInputException e)
        {
            throw file.Error($"{Origin} is past the limits, so check the order of its axes: {e.Message.TrimEnd('.')}", e);
        }

        _parts = array.Open();
        _walks = Plan(array, map);
        bool slotsApart = _walks.Length == 0 || _walks[0].Axis == Axis.Slot || Slots == 1;
        _batchSlots = slotsApart ? 1 : (int)Math.Clamp(BatchBytes / (16L * Shape.Samples), 1, Slots);
        if (_parts is [{ Content: PartContent.Pair, Format: { Kind: 'f', Bytes: >= 4 } format }] && format.BigEndian != BitConverter.IsLittleEndian
            && _walks.All(walk => 2 * walk.FromStep == walk.ToStep))
        {
            _direct = format.Bytes == 4 ? SamplePrecision.Single : SamplePrecision.Double;
        }

        int Clamped(Axis axis) => (int)Math.Min(map.Length(axis), int.MaxValue);
    }

    public CsiShape Shape { get; }

    public long Slots { get; }

    public string Origin { get; }

    public bool HasSubbandAxis { get; }

    public void Read(long slot, CsiFrame frame)
    {
        frame.Users = Shape.Users;
        var precision = _direct ?? SamplePrecision.Double;
        int bytes = Shape.Samples * precision.SampleBytes();
        if (_direct == frame.Precision)
        {
            _parts[0].Store.Read(_parts[0].Offset + slot * bytes, frame.Bytes);
            return;
        }

        if (_batch.Length == 0)
            _batch = new byte[_batchSlots * bytes];
        long first = slot - slot % _batchSlots;
        if (first != _batchFirst)
        {
            _batchFirst = -1;
            if (_direct is null)
                GatherBatch(first);
            else
                _parts[0].Store.Read(_parts[0].Offset + slot * bytes, _batch);
            _batchFirst = first;
        }

        SampleConversion.Convert(_batch.AsSpan((int)(slot - first) * bytes, bytes), precision, frame.Bytes, frame.Precision);
    }

    /// <summary>The axes to walk along, slowest in storage first.</summary>
    private Walk[] Plan(StoredArray array, AxisMap map)
    {
        var walks = new List<Walk>();
        long step = 1;
        foreach (int i in array.ColumnMajor ? Enumerable.Range(0, array.Shape.Length) : Enumerable.Range(0, array.Shape.Length).Reverse())
        {
            int toStep = map.Axes[i] switch
            {
                Axis.ReIm => 1,
                Axis.Tx => 2,
                Axis.Rx => 2 * Shape.TxAntennas,
                Axis.User => 2 * Shape.TxAntennas * Shape.RxAntennas,
                Axis.Subband => 2 * Shape.TxAntennas * Shape.RxAntennas * Shape.Users,
                _ => 2 * Shape.Samples,
            };
            if (array.Shape[i] > 1 && map.Axes[i] != Axis.First)
                walks.Insert(0, new(map.Axes[i], array.Shape[i], step, toStep));
            step *= array.Shape[i];
        }

        return [.. walks];
    }

    private void GatherBatch(long firstSlot)
    {
        long from = 0;
        foreach (var walk in _walks)
            from += walk.Axis == Axis.Slot ? firstSlot * walk.FromStep : 0;
        var to = MemoryMarshal.Cast<byte, double>(_batch.AsSpan());
        foreach (var part in _parts)
            Gather(part, 0, from, part.Content == PartContent.Imaginary ? to[1..] : to, (int)Math.Min(_batchSlots, Slots - firstSlot));
    }

    private void Gather(ArrayPart part, int depth, long from, Span<double> to, int slots)
    {
        var walk = depth < _walks.Length ? _walks[depth] : new(Axis.First, 1, 1, 0);
        int length = walk.Axis == Axis.Slot ? slots : (int)walk.Length;
        if (depth < _walks.Length - 1)
        {
            for (int i = 0; i < length; i++)
                Gather(part, depth + 1, from + i * walk.FromStep, to[(i * walk.ToStep)..], slots);
            return;
        }

        long fromStep = walk.FromStep * part.ElementBytes;
        int most = (int)Math.Max(1, ReadWindow.Bytes / fromStep), step = (int)Math.Min(fromStep, ReadWindow.Bytes);
        for (int done = 0; done < length; done += most)
        {
            int count = Math.Min(most, length - done);
            var bytes = _window.At(part.Store, part.Offset + from * part.ElementBytes + done * fromStep, (count - 1) * step + part.ElementBytes);
            part.Format.Decode(bytes, step, to[(done * walk.ToStep)..], walk.ToStep, count);
            if (part.Content == PartContent.Pair)
                part.Format.Decode(bytes[part.Format.Bytes..], step, to[(done * walk.ToStep + 1)..], walk.ToStep, count);
        }
    }

    /// <summary>One axis, with its steps in stored elements and in the batch's real numbers.</summary>
    private readonly record struct Walk(Axis Axis, long Length, long FromStep, int ToStep);

    /// <summary>Serves many small reads in ascending order from a few large ones.</summary>
    private sealed class ReadWindow
    {
        public const int Bytes = 1 << 16;

        private readonly byte[] _bytes = new byte[Bytes];
        private ByteStore? _store;
        private long _start;
        private int _length;

        public ReadOnlySpan<byte> At(ByteStore store, long offset, int count)
        {
            if (store != _store || offset < _start || offset + count > _start + _length)
            {
                _store = null;
                (_start, _length) = (offset, (int)Math.Clamp(store.Length - offset, count, Bytes));
                store.Read(offset, _bytes.AsSpan(0, _length));
                _store = store;
            }

            return _bytes.AsSpan((int)(offset - _start), count);
        }
    }
}
