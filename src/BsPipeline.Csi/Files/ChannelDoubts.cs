namespace BsPipeline.Csi;

/// <summary>Signs that a file is misread, each with the setting that would mend it.</summary>
internal static class ChannelDoubts
{
    public static IEnumerable<string> OfShape(ChannelFile file, Settings names)
    {
        foreach (string doubt in file.Reader.Doubts(names).Concat(file.Reader.Omissions(names)))
            yield return doubt;
        var shape = file.Shape;
        if (shape.RxAntennas > shape.TxAntennas)
        {
            yield return $"Users have more antennas ({shape.RxAntennas}) than the base station ({shape.TxAntennas}); "
                + $"check {names["Axes"]}, or give {names["Uplink"]} for an uplink estimate.";
        }
    }

    /// <summary>With all the power and array gain, the first slots' strongest user would still be far below the noise.</summary>
    public static IEnumerable<string> OfPower(ChannelFile file, double noisePower, string remedy)
    {
        double strongest = ChannelStatistics.Of(file, maxSlots: 4).UserPowers.Max();
        double snrDb = 10 * Math.Log10(strongest * file.Shape.RxAntennas * file.Shape.TxAntennas / noisePower);
        if (snrDb is < -20 and > double.NegativeInfinity)
        {
            double gainDb = 10 * Math.Log10(strongest);
            yield return $"Every rate will be near zero, because the strongest user's path gain is {gainDb:0} dB; "
                + $"{remedy} by about {20 - snrDb:0} dB.";
        }
    }
}
