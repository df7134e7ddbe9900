namespace BsPipeline.Cli;

/// <summary>Warns when a file looks misread, with the flag that would mend it.</summary>
internal static class ChannelChecks
{
    public static void WarnOfShape(ChannelFile file, Settings names) => Warn(ChannelDoubts.OfShape(file, names));

    public static void WarnOfLowPower(
        ChannelFile file, double noisePower, string remedy = "give --normalize, or raise --snr-db") =>
        Warn(ChannelDoubts.OfPower(file, noisePower, remedy));

    public static void Warn(IEnumerable<string> doubts)
    {
        foreach (string doubt in doubts)
            Output.Warning(doubt);
    }
}
