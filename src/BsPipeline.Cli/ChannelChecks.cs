namespace BsPipeline.Cli;

/// <summary>Warns when a file looks misread, with the flag that would mend it.</summary>
internal static class ChannelChecks
{
    public static void WarnOfShape(ChannelFile file, Settings names)
    {
        foreach (string doubt in file.Reader.Doubts(names))
            Output.Warning(doubt);
        if (file.Shape.RxAntennas > file.Shape.TxAntennas)
        {
            Output.Warning($"Users have more antennas ({file.Shape.RxAntennas}) than the base station ({file.Shape.TxAntennas}); "
                + $"check {names["Axes"]}, or give {names["Uplink"]} for an uplink estimate.");
        }

    }

    /// <summary>Even with all the power and the whole array gain, the strongest user of the first slots would be far below the noise.</summary>
    public static void WarnOfLowPower(ChannelFile file, double noisePower, string remedy = "give --normalize, or raise --snr-db")
    {
        double strongest = ChannelStatistics.Of(file, mostSlots: 4).UserPowers.Max();
        double snrDb = 10 * Math.Log10(strongest * file.Shape.RxAntennas * file.Shape.TxAntennas / noisePower);
        if (snrDb is < -20 and > double.NegativeInfinity)
        {
            Output.Warning($"Every rate will be near zero, because the strongest user's path gain is {10 * Math.Log10(strongest):0} dB; "
                + $"{remedy} by about {20 - snrDb:0} dB.");
        }
    }
}
