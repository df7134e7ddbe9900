namespace BsPipeline.Csi;

/// <summary>Signs that a file is misread, each with the setting that would mend it.</summary>
internal static class ChannelDoubts
{
    public static IEnumerable<string> OfShape(ChannelFile file, Settings names)
    {
        foreach (string doubt in file.Reader.Doubts(names))
            yield return doubt;
        var shape = file.Shape;
        if (shape.RxAntennas > shape.TxAntennas)
        {
            string axes = file.Reader.HasOtherReadings ? $"check {names["Axes"]}, or " : "";
            string remedy = file.Reader.ArrayRows is null
                ? $"{axes}give {names["Uplink"]} for an uplink estimate"
                : $"check {names["Trace:TxArray"]} and {names["Trace:RxArray"]}";
            yield return $"Users have more antennas ({shape.RxAntennas}) than the base station ({shape.TxAntennas}); {remedy}.";
        }
    }

    /// <summary>
    /// With all the power and array gain, the first slots' strongest user would still be far below the noise. Large arrays can
    /// hide that, so a path loss that meets an SNR as for channels of unit power is doubted sooner.
    /// </summary>
    public static IEnumerable<string> OfPower(ChannelFile file, double noisePower, string remedy)
    {
        double strongest = ChannelStatistics.Of(file, maxSlots: 4).UserPowers.Max();
        double snrDb = 10 * Math.Log10(strongest * file.Shape.RxAntennas * file.Shape.TxAntennas / noisePower);
        double gainDb = 10 * Math.Log10(strongest);
        bool overlooksPathLoss = gainDb < -30 && gainDb - 10 * Math.Log10(noisePower) < -20 && noisePower >= 1e-5;
        if (double.IsFinite(snrDb) && (snrDb < -20 || overlooksPathLoss))
        {
            yield return $"Every rate will be {(snrDb < -10 ? "near zero" : "low")}, because the strongest user's path gain is "
                + $"{gainDb:0} dB; {remedy} by about {Math.Max(20 - snrDb, 10):0} dB.";
        }
    }
}
