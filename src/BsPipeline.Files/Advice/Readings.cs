namespace BsPipeline.Csi;

/// <summary>One way to read an array.</summary>
/// <param name="Map">The axes of the downlink.</param>
/// <param name="Odds">How likely it is, in relation to the array's other readings.</param>
/// <param name="Convention">The commonest order that gives exactly this, if any does.</param>
internal sealed record Reading(AxisMap Map, double Odds, Convention? Convention)
{
    /// <summary>The options with the settings that give it: a preset if one does, and else a list.</summary>
    public ChannelFileOptions In(ChannelFileOptions options) =>
        Convention is { Preset: { } preset, Uplink: var uplink } && (uplink || !options.Uplink)
            ? options with { Axes = preset, Uplink = uplink }
            : options with { Axes = Map.TransposedIf(options.Uplink).ToString() };

    /// <summary>Those settings in words.</summary>
    public string Spelt(ChannelFileOptions options, Settings settings) =>
        In(options) is var changed && changed.Uplink && !options.Uplink
            ? $"{settings["Axes"]} {changed.Axes} {settings["Uplink"]}"
            : $"{settings["Axes"]} {changed.Axes}";

    public bool Is(AxisMap other) => Map.Plain().Axes.SequenceEqual(other.Plain().Axes);
}

/// <summary>Ranks the ways to read an array, by the kind of its file, its names, its lengths and a sample of its data.</summary>
internal sealed class Readings
{
    // Factors on the odds of a reading.
    private const double Squeezed = 0.4, InOrder = 0.1, Unheard = 0.002, OneInFront = 0.3, OneBetween = 0.03;
    private const double Implausible = 0.02, Misnamed = 1e-5;

    private readonly StoredArray _array;
    private readonly NameClues _names;
    private readonly List<Convention> _conventions;
    private readonly AxisTraits[]? _traits;
    private readonly bool _choosesUsers;

    private Readings(string path, StoredArray array, ChannelFileOptions options, AxisTraits[]? traits)
    {
        _array = array;
        _names = new(path, array, readsScalars: traits is not null);
        _conventions = Conventions.For(array, _names, options);
        _choosesUsers = options.Trace.Links is not null;

        // Independent draws along every axis are common, and favour no reading.
        _traits = traits is not null && traits.Any(axis => axis.Correlation > 0 || axis.SpreadDb > 1) ? traits : null;
    }

    /// <summary>The likeliest first.</summary>
    public static List<Reading> Of(InputPath file, StoredArray array, ChannelFileOptions options, bool looksAtData = true)
    {
        var pairs = Enumerable.Range(array.CellAxes, array.Shape.Length - array.CellAxes)
            .Where(axis => !array.IsComplex && array.Shape[axis] == 2);
        var labels = NameClues.Labelled(array);
        return
        [
            .. pairs.DefaultIfEmpty(-1).SelectMany(WithParts)
                .Select(reading => reading with { Odds = reading.Odds * OddsOfLabels(reading.Map, labels, array.Shape) })
                .OrderByDescending(reading => reading.Odds),
        ];

        IEnumerable<Reading> WithParts(int parts)
        {
            var traits = looksAtData ? AxisTraits.Of(array, parts) : null;
            if (parts < 0)
                return new Readings(file.Path, array, options, traits).All();
            var joined = array with { Shape = Without(array.Shape, parts) };
            double place = parts == array.Shape.Length - 1 ? 1 : parts < 2 ? 0.4 : 0.1;
            return
                from reading in new Readings(file.Path, joined, options, traits is null ? null : Without(traits, parts)).All()
                let map = new AxisMap([.. reading.Map.Axes[..parts], Axis.ReIm, .. reading.Map.Axes[parts..]], array.Shape)
                select new Reading(map, place * reading.Odds, null);
        }
    }

    /// <summary>An example for an error, which goes by the header alone so that it comes at once.</summary>
    public static string Hint(InputPath file, StoredArray array, ChannelFileOptions options, AxisMap? refused = null)
    {
        var other = Of(file, array, options, looksAtData: false).Find(reading => refused is null || !reading.Is(refused));
        string? preset = other?.Convention is { } convention && convention.Uplink == options.Uplink ? convention.Preset : null;
        string example = other is null ? "" : $", such as {preset ?? other.Map.TransposedIf(options.Uplink).ToString()}";
        return $"{example}; bspipe inspect ranks the readings";
    }

    /// <summary>A receiver that has the more antennas is the base station of an uplink.</summary>
    private static double OddsOfLabels(AxisMap map, Axis?[] labels, long[] shape)
    {
        var named = new AxisMap([.. labels.Select(label => label ?? Axis.First)], shape);
        bool mayBeUplink = named.IndexOf(Axis.Tx) >= 0 && named.Length(Axis.Rx) > named.Length(Axis.Tx);
        return Math.Pow(Misnamed, Math.Min(Conflicts(map), Conflicts(map.TransposedIf(mayBeUplink))));

        int Conflicts(AxisMap read) =>
            labels.Where((label, axis) => label is not null && shape[axis] > 1 && label != read.Axes[axis]).Count();
    }

    private static TItem[] Without<TItem>(TItem[] items, int index) => [.. items[..index], .. items[(index + 1)..]];

    private static bool IsSubsequence(ReadOnlySpan<Axis> part, ReadOnlySpan<Axis> whole) =>
        part.IsEmpty || (whole.IndexOf(part[0]) is >= 0 and var at && IsSubsequence(part[1..], whole[(at + 1)..]));

    private static IEnumerable<Axis[]> Orders(int count) => count == 0
        ? [[]]
        : Orders(count - 1).SelectMany(start => AxisOdds.Meanings.Except(start), (start, next) => (Axis[])[.. start, next]);

    /// <summary>The conventions that fit, and every way to give the meanings to the longest axes.</summary>
    private IEnumerable<Reading> All()
    {
        long[] shape = _array.Shape;
        int[] longest = [.. Enumerable.Range(0, shape.Length).Where(axis => shape[axis] > 1)
            .OrderByDescending(axis => shape[axis]).Take(AxisOdds.Meanings.Length)];
        var free = Orders(longest.Length).Select(order =>
            shape.Select((_, axis) => Array.IndexOf(longest, axis) is >= 0 and var i ? order[i] : Axis.First).ToArray());
        var fitting = _conventions.Where(convention => convention.Axes.Length == shape.Length)
            .OrderByDescending(convention => convention.Weight).ToLookup(convention => Key(convention.Axes));
        foreach (var axes in fitting.Select(same => same.First().Axes).Concat(free).DistinctBy(Key))
        {
            var map = new AxisMap(axes, shape);
            var exact = fitting[Key(axes)].FirstOrDefault();
            double order = Math.Max(exact?.Weight ?? 0, OddsOfOrder(map));
            yield return new(map, order * OddsOfSizes(map, exact) * OddsOfData(map, exact), exact);
        }

        string Key(Axis[] axes) => new AxisMap(axes, shape).Plain().ToString();
    }

    /// <summary>People drop axes of length 1, and add them in front. One in between usually has a meaning.</summary>
    private double OddsOfOrder(AxisMap map)
    {
        Axis[] used = [.. map.Axes.Where((_, axis) => _array.Shape[axis] > 1)];
        double odds = Unheard;
        foreach (var (axes, weight, _, _, _) in _conventions)
        {
            if (IsSubsequence(used, axes))
                odds = Math.Max(odds, Math.Min(weight, 1) * (axes.Length == used.Length ? Squeezed : InOrder));
        }

        if (_array.Shape.SkipWhile(length => length == 1).Contains(1))
            return OneBetween * odds;
        return _array.Shape is [1, ..] ? OneInFront * odds : odds;
    }

    private double OddsOfSizes(AxisMap map, Convention? exact)
    {
        // DeepMIMO's users are the points of a grid, of which one picks a few.
        bool mayBeGrid = _choosesUsers || exact?.Tool == AxisPresets.DeepMimo;
        double odds = AxisOdds.Meanings.Where(axis => map.Length(axis) == 1)
            .Aggregate(1.0, (product, axis) => product * AxisOdds.OfLength(axis, 1));
        foreach (var (axis, length) in map.Axes.Zip(_array.Shape).Where(axis => axis.Second > 1))
            odds *= axis == Axis.User && mayBeGrid ? AxisOdds.OfGrid(length) : AxisOdds.OfLength(axis, length);
        foreach (var axis in AxisOdds.Meanings)
            odds *= _names.OddsOf(axis, map.Length(axis));

        long tx = map.Length(Axis.Tx);
        bool[] oddities =
        [
            map.Length(Axis.Rx) > tx,
            map.Length(Axis.User) > tx && !mayBeGrid,
            map.Length(Axis.User) == 1 && _choosesUsers,
            map.Length(Axis.Slot) > 1 && _array.IsInFolder,
            _array.Shape.Take(_array.CellAxes).Zip(map.Axes).Any(cells => cells is ( > 1, Axis.Rx or Axis.Tx)),
            _array.CellMeaning is { } meaning && map.Axes[0] != meaning,
        ];
        return odds * Math.Pow(Implausible, oddities.Count(isOdd => isOdd));
    }

    private double OddsOfData(AxisMap map, Convention? exact)
    {
        // The neighbouring points of a large grid resemble each other as a moving user's slots do.
        bool isGrid = exact?.Tool == AxisPresets.DeepMimo && map.Length(Axis.User) > map.Length(Axis.Tx);
        double odds = 1;
        foreach (var (i, axis) in map.Axes.Index().Where(axis => _array.Shape[axis.Index] > 1))
            odds *= _traits is null ? 1 : AxisOdds.OfTraits(isGrid && axis == Axis.User ? Axis.Slot : axis, _traits[i]);
        return odds;
    }
}
