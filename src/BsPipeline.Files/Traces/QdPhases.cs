namespace BsPipeline.Csi;

/// <summary>What a Q-D trace's Phase holds.</summary>
public enum QdPhase
{
    /// <summary>Only what reflections add, as by default.</summary>
    Reflections,

    /// <summary>The path's length too, as with enablePhaseOutput.</summary>
    Path,
}

/// <summary>
/// Tells the two forms apart. A step's strongest ray is specular, and each reflection turns it by 180°. So either its Phase is a
/// multiple of that, or what is left of it without the path's length.
/// </summary>
internal static class QdPhases
{
    private const double MinFit = 0.9;

    /// <summary>Takes a trace that was read as <see cref="QdPhase.Reflections"/>.</summary>
    public static RayTrace Settle(RayTrace trace, QdPhase? given, string flag)
    {
        double radiansPerSecond = Math.Tau * trace.CarrierHertz!.Value;
        var strongest = trace.Rays.SelectMany(link => link).Where(rays => rays.Length > 0)
            .Select(rays => rays.MaxBy(ray => ray.Gain.Magnitude)).ToList();
        double asReflections = Fit(Written), asPath = Fit(ray => ray.Gain.Phase);
        if (given is null && Math.Max(asReflections, asPath) < MinFit)
        {
            string doubt = "The trace's phases fit neither of Q-D's forms, and are taken to be without the path's length; "
                + $"check the carrier, or set {flag} to path or reflections.";
            return trace with { Doubts = [.. trace.Doubts, doubt] };
        }

        return given == QdPhase.Reflections || (given is null && asReflections >= asPath) ? trace : trace with
        {
            Format = $"{trace.Format}, whose phases hold the path's length,",
            Rays = [.. trace.Rays.Select(link => link.Select(rays => Array.ConvertAll(rays, AsPath)).ToList())],
        };

        double Written(Ray ray) => ray.Gain.Phase + radiansPerSecond * ray.DelaySeconds;

        double Fit(Func<Ray, double> phase) => strongest.Count == 0 ? 1 : strongest.Average(ray => Math.Cos(2 * phase(ray)));

        Ray AsPath(Ray ray) => ray with { Gain = Complex.FromPolarCoordinates(ray.Gain.Magnitude, -Written(ray)) };
    }
}
