namespace BsPipeline.Beamforming;

/// <summary>Lets the projects that do not see Numerics load a core as the kernels do.</summary>
internal static class CoreLoad
{
    /// <summary>Returns the number of floating-point operations done.</summary>
    public static double Run(int rounds) => PeakLoad.Run(rounds);
}
