namespace BsPipeline.Csi;

/// <summary>Signs that an array is not what its axes are taken to say.</summary>
/// <param name="file">Its file.</param>
/// <param name="array">The array.</param>
/// <param name="map">The axes of the downlink, as they are read.</param>
/// <param name="options">The settings that gave them.</param>
internal sealed class ArrayDoubts(InputFile file, StoredArray array, AxisMap map, ChannelFileOptions options)
{
    public IEnumerable<string> All(Settings settings) => array.HasNamedAxes
        ? []
        : file.Guard(() => new[] { OfRealValues(settings), OfImpulseResponse(), OfOrder(settings) }).OfType<string>();

    /// <summary>DeepMIMO's fifth axis is time at the end, or the base station in front.</summary>
    public void RequireStation(Settings settings)
    {
        if (AxisPresets.Find(options.Axes) != AxisPresets.DeepMimo || array.Shape.Length != 5 || map.Axes[0] == Axis.Station)
            return;
        if (Likeliest(AxisPresets.DeepMimo, looksAtData: false)?.Map.Axes[0] == Axis.Station)
        {
            throw file.Error($"{array} seems to have its base stations first; choose one with {settings["Trace:BaseStation"]}, "
                + $"counted from 0, or give {settings["Axes"]} user,rx,tx,subband,slot if its last axis is time");
        }
    }

    private Reading? Likeliest(string? tool, bool looksAtData) => Readings.Of(file, array, options, looksAtData)
        .Find(reading => tool is null || reading.Is(map) || reading.Convention?.Tool == tool);

    private string? OfRealValues(Settings settings)
    {
        if (array.IsComplex || map.Axes.Contains(Axis.ReIm))
            return null;
        if (SplitParts.Join(array.Beside).FirstOrDefault(joined => joined.Name.Split('+').Contains(array.Name)) is { } whole)
            return $"The array is only one part of a complex one; for both, give {settings["Variable"]} {whole.Name}.";
        return array.Shape.Skip(array.CellAxes).Contains(2)
            ? "The array is real and has an axis of 2; if that holds real and imaginary parts, name it reim, "
                + $"as in {Readings.Of(file, array, options)[0].Spelt(options, settings)}."
            : "The array is real, so every phase is 0 or 180°; if the imaginary parts are another variable, "
                + $"give both as {settings["Variable"]} REAL+IMAGINARY.";
    }

    private string? OfImpulseResponse()
    {
        int axis = AxisOfPathsOrTaps() ?? DelayProfile.FindAxis(array);
        return axis < 0
            ? null
            : $"The array looks like an impulse response, with paths or taps along axis {axis + 1} of {array.ShapeText}, "
                + "and is read as a frequency response; convert it first, as Sionna's cir_to_ofdm_channel does.";
    }

    /// <summary>
    /// Paths are unrelated and unequal, where the symbols of a slot are nearly alike and subcarriers equally strong.
    /// </summary>
    private int? AxisOfPathsOrTaps()
    {
        const double UnrelatedBelow = 0.6, AlikeAbove = 0.95, PathsSpreadDb = 1.5, TapsSpreadDb = 6;
        int last = array.Shape.Length - 1, subband = map.IndexOf(Axis.Subband);
        bool mayBeSionnas = !map.Axes.Contains(Axis.ReIm)
            && (last == 6 || (last == 5 && subband == last)) && array.Shape[last - 1] > 1;
        if (!mayBeSionnas && map.Length(Axis.Subband) == 1)
            return null;
        var traits = AxisTraits.Of(array, map.IndexOf(Axis.ReIm), fromStart: mayBeSionnas ? last - 1 : subband);
        bool hasPaths = mayBeSionnas && traits[last - 1].Correlation is null or < UnrelatedBelow
            && (traits[last - 1].SpreadDb > PathsSpreadDb || array.Shape[last] == 1 || traits[last].Correlation > AlikeAbove);
        bool hasTaps = subband >= 0 && traits[subband] is { SpreadDb: > TapsSpreadDb, Correlation: null or < AlikeAbove };
        return hasPaths ? last - 1 : hasTaps ? subband : null;
    }

    /// <summary>Axes that are listed are not questioned. Under a preset, only its tool's other orders are.</summary>
    private string? OfOrder(Settings settings)
    {
        string? tool = AxisPresets.Find(options.Axes);
        if (!array.IsComplex || (options.Axes is not null && tool is null))
            return null;
        var likeliest = Likeliest(tool, looksAtData: true);
        if (likeliest is null || likeliest.Is(map))
            return null;
        return $"Another reading is likelier: {likeliest.Spelt(options, settings)} gives {likeliest.Map.Sizes}. "
            + "Name the axes to settle it; bspipe inspect ranks the readings.";
    }
}
