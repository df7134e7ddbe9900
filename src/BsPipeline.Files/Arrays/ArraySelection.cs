namespace BsPipeline.Csi;

/// <summary>Which of an array's users, subcarriers and base stations are read, and the frames that they make.</summary>
internal sealed class ArraySelection
{
    // Half the largest grid of 5G, whose guard bands are a fraction of that.
    private const int MaxNullRun = 2048;
    private const int MaxUserNumbers = 1 << 24;

    private readonly StoredArray _array;
    private readonly long[]?[] _entries;
    private readonly bool _choosesStation;
    private readonly List<(long Null, long Taken)> _moved = [];

    public ArraySelection(InputFile file, StoredArray array, AxisMap named, ChannelFileOptions options, Settings settings)
    {
        Origin = $"{array} with axes {named}{(options.Uplink ? " of the uplink" : "")}";
        Map = named.TransposedIf(options.Uplink);
        _array = array;
        _entries = [.. Map.Axes.Select(axis => axis == Axis.First ? new long[1] : null)];
        _choosesStation = options.Trace.BaseStation is not null;
        var names = settings.Section(nameof(options.Trace));
        ChooseStation(options.Trace.BaseStation, names);
        if (options.Trace.Links is not null)
            ChooseUsers(file, options.Trace.Links, names);

        long subcarriers = Map.Length(Axis.Subband);
        settings.InRange(nameof(options.Subbands), options.Subbands ?? 1, 1, Math.Min(subcarriers, options.MaxSubbands));
        int users = Links?.Count ?? Map.Count(Axis.User);
        Shape = new(users, Map.Count(Axis.Rx), Map.Count(Axis.Tx), options.Subbands ?? Map.Count(Axis.Subband));
        if (options.ReadsWholeCarrier && subcarriers > 1 && Shape.Subbands <= options.MaxSubbands)
            Shape = Shape with { Subbands = KeepLiveSubcarriers(Map.IndexOf(Axis.Subband), subcarriers, Shape.Subbands) };
        RequireWithinLimits(file, options, settings);
        if (!options.ReadsWholeCarrier && Shape.Subbands < subcarriers)
            ChooseSubcarriers(Map.IndexOf(Axis.Subband), subcarriers);
    }

    /// <summary>The axes of the downlink.</summary>
    public AxisMap Map { get; }

    public CsiShape Shape { get; }

    public string Origin { get; }

    /// <summary>The numbers of the users, if only some are read.</summary>
    public List<int>? Links { get; private set; }

    /// <summary>The numbers by which users are chosen.</summary>
    public int[] UserNumbers => _array.UserLabels ?? [.. Enumerable.Range(0, Math.Min(Map.Count(Axis.User), MaxUserNumbers))];

    /// <summary>The entries that are read along an axis, in their order; null for all.</summary>
    public long[]? EntriesOf(int axis) => _entries[axis];

    /// <summary>What is not read, though nobody asked for that.</summary>
    public IEnumerable<string> Omissions(Settings settings)
    {
        foreach (var (i, axis) in Map.Axes.Index().Where(axis => _array.Shape[axis.Index] > 1))
        {
            string where = $"along axis {i + 1} of {_array.ShapeText} is read";
            if (axis == Axis.First)
            {
                yield return $"Only the first of the {_array.Shape[i]} entries {where}; "
                    + $"to use all, give that axis a name in {settings["Axes"]}.";
            }

            if (axis == Axis.Station && !_choosesStation)
            {
                yield return $"Only the first of the {_array.Shape[i]} base stations {where}; "
                    + $"choose one with {settings["Trace:BaseStation"]}, counted from 0.";
            }
        }

        if (_moved.Count > 0)
        {
            yield return "Null subcarriers give way to the nearest with a signal, counted from 0: "
                + $"{string.Join(", ", _moved.Select(move => $"{move.Null} to {move.Taken}"))}.";
        }
    }

    private void ChooseStation(int? station, Settings names)
    {
        const string Name = nameof(TraceOptions.BaseStation);
        int axis = Map.IndexOf(Axis.Station);
        bool isSettled = station is null || ArrayChoice.StationOf(_array) == $"{station}";
        names.Require(isSettled || axis >= 0, Name, station, $"{Origin} has no station axis, so name one or leave it out");
        if (axis < 0)
            return;
        names.InRange(Name, station ?? 0, 0, _array.Shape[axis] - 1);
        _entries[axis] = [station ?? 0];
    }

    private void ChooseUsers(InputFile file, string asked, Settings names)
    {
        Links = LinkList.Choose(file, UserNumbers, asked, names);
        if (Map.IndexOf(Axis.User) is >= 0 and var axis)
            _entries[axis] = [.. Links.Select(link => _array.UserLabels is { } labels ? Array.BinarySearch(labels, link) : link)];
    }

    private void RequireWithinLimits(InputFile file, ChannelFileOptions options, Settings settings)
    {
        if (Shape.Users > Limits.Users)
        {
            throw file.Error($"{Origin} has {Shape.Users} users and the limit is {Limits.Users}; "
                + $"pick some with {settings["Trace:Links"]}{OrOtherAxes()}");
        }

        if (Shape.Subbands > options.MaxSubbands)
        {
            throw file.Error($"{Origin} has {Shape.Subbands} subbands and the limit is {options.MaxSubbands}; "
                + $"keep fewer with {settings[nameof(options.Subbands)]}{OrOtherAxes()}");
        }

        try
        {
            Shape.Validate(Settings.Plain, options.MaxSubbands);
        }
        catch (BadInputException e)
        {
            throw file.Error($"{Origin} is past the limits: {e.Message.TrimEnd('.')}{OrOtherAxes()}", e);
        }

        string OrOtherAxes() =>
            _array.HasNamedAxes ? "" : $", or check {settings[nameof(options.Axes)]}{Readings.Hint(file, _array, options, Map)}";
    }

    /// <summary>Takes those with a signal, evenly thinned out if there are too many. Returns how many.</summary>
    private int KeepLiveSubcarriers(int axis, long count, int most)
    {
        var probe = new ArrayProbe(_array);
        long[] all = [.. Enumerable.Range(0, (int)count).Select(subcarrier => (long)subcarrier)];
        long[] live = Array.FindAll(all, subcarrier => probe.HasSignal(axis, subcarrier, EntriesOf));
        live = live.Length > 0 ? live : all;
        int kept = Math.Min(most, live.Length);
        _entries[axis] = [.. Enumerable.Range(0, kept).Select(i => live[(2L * i + 1) * live.Length / (2 * kept)])];
        return kept;
    }

    /// <summary>The middle of each of some equal groups. OFDM leaves its centre and its edges empty.</summary>
    private void ChooseSubcarriers(int axis, long count)
    {
        var probe = new ArrayProbe(_array);
        var isLive = new Dictionary<long, bool>();
        long stride = count / Shape.Subbands, first = (count - stride * (Shape.Subbands - 1)) / 2;
        long[] taken = [.. Enumerable.Range(0, Shape.Subbands).Select(band => first + band * stride)];
        for (int band = 0; band < taken.Length; band++)
        {
            long middle = taken[band];
            if (IsLive(middle))
                continue;
            taken[band] = Enumerable.Range(1, MaxNullRun).SelectMany(distance => new[] { middle + distance, middle - distance })
                .FirstOrDefault(other => other >= 0 && other < count && !taken.Contains(other) && IsLive(other), middle);
            if (taken[band] != middle)
                _moved.Add((middle, taken[band]));
        }

        _entries[axis] = [.. taken.Order()];

        bool IsLive(long subcarrier) => isLive.TryGetValue(subcarrier, out bool known)
            ? known
            : isLive[subcarrier] = probe.HasSignal(axis, subcarrier, EntriesOf);
    }
}
