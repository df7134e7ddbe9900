namespace BsPipeline.Cli;

/// <summary>Warns when a file looks misread, with the flag that would mend it.</summary>
internal static class ChannelChecks
{
    public static void WarnOfShape(ChannelFile file)
    {
        foreach (string doubt in file.Reader.Doubts(Flags.Names))
            Output.Warning(doubt);
        if (file.Shape.RxAntennas > file.Shape.TxAntennas)
            Output.Warning($"Users have more antennas ({file.Shape.RxAntennas}) than the base station ({file.Shape.TxAntennas}); check --axes, or give --uplink for an uplink estimate.");
    }

    /// <summary>Even with all the power and the whole array gain, the strongest user of the first slots would be far below the noise.</summary>
    public static void WarnOfLowPower(ChannelFile file, double noisePower)
    {
        double strongest = ChannelStatistics.Of(file, mostSlots: 4).UserPowers.Max();
        double snrDb = 10 * Math.Log10(strongest * file.Shape.RxAntennas * file.Shape.TxAntennas / noisePower);
        if (snrDb is < -20 and > double.NegativeInfinity)
        {
            Output.Warning($"Every rate will be near zero, because the strongest user's path gain is {10 * Math.Log10(strongest):0} dB; "
                + $"give --normalize, raise --snr-db by about {20 - snrDb:0}, or give solve --tx-power-dbm and --bandwidth-mhz.");
        }
    }
}
