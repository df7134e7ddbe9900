namespace BsPipeline.Csi;

/// <summary>
/// The usual clustered millimetre-wave model: cluster angles uniform on [0, 2π), Laplacian ray offsets and CN(0, 1) gains,
/// scaled to channel elements of unit mean power. A ray's Doppler shift follows from its arrival and the user's heading.
/// </summary>
internal static class ClusteredModel
{
    public static Ray[] Draw(EmulatorOptions options, long user)
    {
        var random = new SplitMix(options.Seed, user);
        var rays = new Ray[options.Clusters * options.RaysPerCluster];
        double spread = double.DegreesToRadians(options.AngleSpreadDegrees), heading = Angle();
        for (int first = 0; first < rays.Length; first += options.RaysPerCluster)
        {
            Direction departure = new(Angle(), Angle()), arrival = new(Angle(), Angle());
            double delay = Delay();
            for (int i = 0; i < options.RaysPerCluster; i++)
            {
                Direction from = Near(departure), to = Near(arrival);
                double doppler = options.DopplerHertz * Math.Cos(to.Azimuth - heading) * Math.Sin(to.Zenith);
                rays[first + i] = new(random.NextGaussian() / Math.Sqrt(rays.Length), from, to, doppler, delay + Delay() / 10);
            }
        }

        return rays;

        double Angle() => 2 * Math.PI * random.NextUniform();

        double Delay() => -1e-9 * options.DelaySpreadNanoseconds * Math.Log(1 - random.NextUniform());

        double Offset() => spread / Math.Sqrt(2) * Math.Log((1 - random.NextUniform()) / (1 - random.NextUniform()));

        Direction Near(Direction centre) => new(centre.Azimuth + Offset(), centre.Zenith + Offset());
    }
}
