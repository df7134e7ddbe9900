namespace BsPipeline.Beamforming;

internal static class Knobs
{
    public static double Get(string name, double value) =>
        Environment.GetEnvironmentVariable(name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : value;
}
