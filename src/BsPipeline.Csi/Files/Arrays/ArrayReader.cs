using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>
/// Reads slots from an array of any axis order and number format in bounded memory. An array that is already in frame
/// order is read straight into the frame. Any other is gathered in its storage order, a batch of slots at a time.
/// </summary>
internal sealed class ArrayReader : ISlotReader
{
    private const int BatchBytes = 32 << 20;

    private readonly StoredArray _array;
    private readonly IReadOnlyList<ArrayPart> _parts;
    private readonly Walk[] _walks, _cellWalks;
    private readonly Axis[] _axes;
    private readonly int _batchSlots;
    private readonly SamplePrecision? _direct;
    private readonly ReadWindow _window = new();
    private byte[] _batch = [];
    private long _batchFirst = -1;

    public ArrayReader(InputFile file, StoredArray array, AxisMap map, ChannelFileOptions options, Settings settings)
    {
        Origin = $"{array} with axes {map}{(options.Uplink ? " of the uplink" : "")}";
        map = options.Uplink ? map.Transposed() : map;
        _array = array;
        _axes = map.Axes;
        Slots = map.Length(Axis.Slot);
        HasSubbandAxis = map.Axes.Contains(Axis.Subband);
        Shape = new(Clamped(Axis.User), Clamped(Axis.Rx), Clamped(Axis.Tx), options.Subbands ?? Clamped(Axis.Subband));
        settings.InRange(nameof(options.Subbands), options.Subbands ?? 1, 1, Math.Min(map.Length(Axis.Subband), Limits.Subbands));
        if (Shape.Subbands > Limits.Subbands)
        {
            throw file.Error($"{Origin} has {Shape.Subbands} subbands and the limit is {Limits.Subbands}; "
                + $"keep fewer with {settings[nameof(options.Subbands)]}, or check {settings[nameof(options.Axes)]}");
        }

        try
        {
            Shape.Validate(Settings.Plain);
        }
        catch (BadInputException e)
        {
            string remedy = $"check {settings[nameof(options.Axes)]}, which may be {AxisMap.Example(array)}";
            throw file.Error($"{Origin} is past the limits, so {remedy}: {e.Message.TrimEnd('.')}", e);
        }

        _parts = array.Open();
        _cellWalks = [.. Plan(0, array.CellAxes)];
        _walks = [.. Plan(array.CellAxes, array.Shape.Length).Where(walk => walk.Length > 1 || walk.First > 0).Reverse()];
        bool slotsApart = _walks is [{ Axis: Axis.Slot }, ..] && _cellWalks.Length == 0;
        _batchSlots = slotsApart ? 1 : (int)Math.Clamp(BatchBytes / (16L * Shape.Samples), 1, Slots);
        if (_parts is [{ Content: PartContent.Pair, Format: { Kind: 'f', Bytes: >= 4 } format }]
            && format.BigEndian != BitConverter.IsLittleEndian
            && _walks.All(walk => 2 * walk.FromStep == walk.ToStep && walk.First == 0))
        {
            _direct = format.Bytes == 4 ? SamplePrecision.Single : SamplePrecision.Double;
        }

        int Clamped(Axis axis) => (int)Math.Min(map.Length(axis), int.MaxValue);
    }

    public CsiShape Shape { get; }

    public long Slots { get; }

    public string Origin { get; }

    public bool HasSubbandAxis { get; }

    public IEnumerable<string> Doubts(Settings settings)
    {
        if (!_array.IsComplex && !_axes.Contains(Axis.ReIm))
        {
            yield return _array.Shape.Contains(2)
                ? "The array is real and has an axis of 2; if that holds real and imaginary parts, name it reim, "
                    + $"as in {settings["Axes"]} {AxisMap.Example(_array)}."
                : "The array is real, so every phase is 0 or 180°; if the imaginary parts are elsewhere, "
                    + $"save one complex array, or check {settings["Variable"]}.";
        }
    }

    public IEnumerable<string> Omissions(Settings settings)
    {
        for (int axis = 0; axis < _axes.Length; axis++)
        {
            if (_axes[axis] == Axis.First && _array.Shape[axis] > 1)
            {
                yield return $"Only the first of the {_array.Shape[axis]} entries along axis {axis + 1} of {_array.ShapeText} "
                    + $"is read; to use all, give that axis a name in {settings["Axes"]}.";
            }
        }

        if (_array.UnknownColumns.Count > 0)
            yield return $"These unknown columns are not read: {string.Join(", ", _array.UnknownColumns.Take(20))}.";
    }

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

        frame.Fill(new(_batch.AsSpan((int)(slot - first) * bytes, bytes), precision));
    }

    /// <summary>
    /// The walks along a range of axes, fastest in storage first. A thinned subband axis takes the middle of each group.
    /// </summary>
    private IEnumerable<Walk> Plan(int first, int end)
    {
        long step = 1;
        var axes = Enumerable.Range(first, end - first);
        foreach (int i in _array.ColumnMajor ? axes : axes.Reverse())
        {
            var (length, toStep) = _axes[i] switch
            {
                Axis.ReIm => (2, 1),
                Axis.Tx => (Shape.TxAntennas, 2),
                Axis.Rx => (Shape.RxAntennas, 2 * Shape.TxAntennas),
                Axis.User => (Shape.Users, 2 * Shape.TxAntennas * Shape.RxAntennas),
                Axis.Subband => (Shape.Subbands, 2 * Shape.TxAntennas * Shape.RxAntennas * Shape.Users),
                Axis.Slot => (Slots, 2 * Shape.Samples),
                _ => (1, 0),
            };
            long stride = _axes[i] == Axis.Subband ? _array.Shape[i] / length : 1;
            long skipped = _axes[i] == Axis.Subband ? (_array.Shape[i] - stride * (length - 1)) / 2 : 0;
            yield return new(_axes[i], length, step * stride, toStep, step * skipped);
            step *= _array.Shape[i];
        }
    }

    private void GatherBatch(long firstSlot)
    {
        long from = 0;
        foreach (var walk in _walks)
            from += walk.First + (walk.Axis == Axis.Slot ? firstSlot * walk.FromStep : 0);
        int slots = (int)Math.Min(_batchSlots, Slots - firstSlot);

        // A real cell among complex ones leaves its imaginary parts alone.
        if (_cellWalks.Length > 0)
            Array.Clear(_batch);
        foreach (var part in _parts)
        {
            if (PlaceOf(part.Cell, firstSlot, slots) is { } place)
            {
                int first = place + (part.Content == PartContent.Imaginary ? 1 : 0);
                Gather(part, 0, from, MemoryMarshal.Cast<byte, double>(_batch.AsSpan())[first..], slots);
            }
        }
    }

    /// <summary>Where a cell starts in the batch; null if it is not wanted there.</summary>
    private int? PlaceOf(long cell, long firstSlot, int slots)
    {
        long place = 0;
        for (int axis = 0, step = 1; axis < _cellWalks.Length; step *= (int)_array.Shape[axis++])
        {
            var walk = _cellWalks[axis];
            var (index, between) = Math.DivRem(cell / step % _array.Shape[axis] * step - walk.First, walk.FromStep);
            index -= walk.Axis == Axis.Slot ? firstSlot : 0;
            if (between != 0 || index < 0 || index >= (walk.Axis == Axis.Slot ? slots : walk.Length))
                return null;
            place += index * walk.ToStep;
        }

        return (int)place;
    }

    private void Gather(ArrayPart part, int depth, long from, Span<double> to, int slots)
    {
        var walk = depth < _walks.Length ? _walks[depth] : new(Axis.First, 1, 1, 0, 0);
        int length = walk.Axis == Axis.Slot ? slots : (int)walk.Length;
        if (depth < _walks.Length - 1)
        {
            for (int i = 0; i < length; i++)
                Gather(part, depth + 1, from + i * walk.FromStep, to[(i * walk.ToStep)..], slots);
            return;
        }

        long fromStep = walk.FromStep * part.ElementBytes;
        int maxCount = (int)Math.Max(1, ReadWindow.Bytes / fromStep), step = (int)Math.Min(fromStep, ReadWindow.Bytes);
        for (int done = 0; done < length; done += maxCount)
        {
            int count = Math.Min(maxCount, length - done);
            long offset = part.Offset + from * part.ElementBytes + done * fromStep;
            var bytes = _window.At(part.Store, offset, (count - 1) * step + part.ElementBytes);
            part.Format.Decode(bytes, step, to[(done * walk.ToStep)..], walk.ToStep, count);
            if (part.Content == PartContent.Pair)
                part.Format.Decode(bytes[part.Format.Bytes..], step, to[(done * walk.ToStep + 1)..], walk.ToStep, count);
        }
    }

    /// <summary>One axis, with its first entry and its steps in stored elements and in the batch's real numbers.</summary>
    private readonly record struct Walk(Axis Axis, long Length, long FromStep, int ToStep, long First);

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
                _start = offset;
                _length = (int)Math.Clamp(store.Length - offset, count, Bytes);
                store.Read(offset, _bytes.AsSpan(0, _length));
                _store = store;
            }

            return _bytes.AsSpan((int)(offset - _start), count);
        }
    }
}
