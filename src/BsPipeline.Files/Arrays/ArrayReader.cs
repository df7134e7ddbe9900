using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>
/// Reads slots from an array of any axis order and number format in bounded memory. An array that is already in frame
/// order is read straight into the frame. Any other is gathered in its storage order, a batch of slots at a time.
/// </summary>
internal sealed class ArrayReader : ISlotReader
{
    private const int BatchBytes = 32 << 20, WindowBytes = 1 << 16;

    private readonly StoredArray _array;
    private readonly ArraySelection _selection;
    private readonly ArrayDoubts _doubts;
    private readonly IReadOnlyList<ArrayPart> _parts;
    private readonly Walk[] _walks, _cellWalks;
    private readonly int _batchSlots;
    private readonly SamplePrecision? _direct;
    private readonly ReadWindow _window = new(WindowBytes);
    private byte[] _batch = [];
    private long _batchFirst = -1;

    public ArrayReader(InputFile file, StoredArray array, AxisMap map, ChannelFileOptions options, Settings settings)
    {
        _array = array;
        _doubts = new(file, array, map.TransposedIf(options.Uplink), options);
        _doubts.RequireStation(settings);
        _selection = new(file, array, map, options, settings);
        if (array.PaddedAxis is { } padded && _selection.Map.Axes[padded] != Axis.Rx)
        {
            throw file.Error(
                $"{array.Name} has matrices of different shapes, and only the users' antennas may differ; "
                + $"name the axes with {settings[nameof(options.Axes)]}, or one cell by its number from 1");
        }

        _parts = array.Open();
        _cellWalks = [.. Plan(0, array.CellAxes)];
        _walks = [.. Plan(array.CellAxes, array.Shape.Length).Where(walk => walk.Length > 1 || walk.First > 0).Reverse()];
        bool slotsApart = _walks is [{ Axis: Axis.Slot }, ..] && _cellWalks.Length == 0;
        _batchSlots = slotsApart ? 1 : (int)Math.Clamp(BatchBytes / (16L * Shape.Samples), 1, Slots);
        if (_parts is [{ Content: PartContent.Pair, Format: { Kind: 'f', Bytes: >= 4 } format }]
            && format.BigEndian != BitConverter.IsLittleEndian
            && _walks.All(walk => 2 * walk.FromStep == walk.ToStep && walk is { First: 0, Uneven: null }))
        {
            _direct = format.Bytes == 4 ? SamplePrecision.Single : SamplePrecision.Double;
        }
    }

    public CsiShape Shape => _selection.Shape;

    public long Slots => _selection.Map.Length(Axis.Slot);

    public string Origin => _selection.Origin;

    public bool HasSubbandAxis => _selection.Map.Axes.Contains(Axis.Subband);

    public IReadOnlyList<int> Links => (IReadOnlyList<int>?)_selection.Links ?? _selection.UserNumbers;

    public bool HasOtherReadings => !_array.HasNamedAxes;

    public IEnumerable<string> Doubts(Settings settings) =>
        [.. _doubts.All(settings), .. _selection.Omissions(settings), .. _array.Doubts];

    public void Read(long slot, CsiFrame frame)
    {
        frame.Users = Shape.Users;
        _selection.Links?.CopyTo(frame.UserIds);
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

    /// <summary>The walks along a range of axes, fastest in storage first.</summary>
    private IEnumerable<Walk> Plan(int first, int end)
    {
        long step = 1;
        var axes = Enumerable.Range(first, end - first);
        foreach (int i in _array.ColumnMajor ? axes : axes.Reverse())
        {
            var axis = _selection.Map.Axes[i];
            int toStep = axis switch
            {
                Axis.ReIm => 1,
                Axis.Tx => 2,
                Axis.Rx => 2 * Shape.TxAntennas,
                Axis.User => 2 * Shape.TxAntennas * Shape.RxAntennas,
                Axis.Subband => 2 * Shape.TxAntennas * Shape.RxAntennas * Shape.Users,
                Axis.Slot => 2 * Shape.Samples,
                _ => 0,
            };
            yield return _selection.EntriesOf(i) is { } entries
                ? Walk.Over(axis, entries, step, toStep)
                : new(axis, _array.Shape[i], step, toStep, 0);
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
            index = walk.Uneven is { } entries ? Array.IndexOf(entries, index) : index;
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
        if (depth < _walks.Length - 1 || walk.Uneven is not null)
        {
            for (int i = 0; i < length; i++)
                Gather(part, depth + 1, from + (walk.Uneven?[i] ?? i) * walk.FromStep, to[(i * walk.ToStep)..], slots);
            return;
        }

        long fromStep = walk.FromStep * part.ElementBytes;
        int maxCount = (int)Math.Max(1, WindowBytes / fromStep), step = (int)Math.Min(fromStep, WindowBytes);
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
    private readonly record struct Walk(Axis Axis, long Length, long FromStep, int ToStep, long First)
    {
        /// <summary>Where entries that are not evenly spaced lie, in steps from the first of the axis.</summary>
        public long[]? Uneven { get; init; }

        public static Walk Over(Axis axis, long[] entries, long step, int toStep)
        {
            long stride = entries.Length > 1 ? entries[1] - entries[0] : 1;
            return stride > 0 && entries.Index().All(entry => entry.Item == entries[0] + entry.Index * stride)
                ? new(axis, entries.Length, stride * step, toStep, entries[0] * step)
                : new(axis, entries.Length, step, toStep, 0) { Uneven = entries };
        }
    }
}
