namespace BsPipeline.Beamforming;

/// <summary>The bytes that the library's objects would take, by dry runs of their constructors.</summary>
internal static class Footprint
{
    public static long Of<TResult>(Func<TResult> construct) => DryRun.Bytes(construct);

    /// <summary>The hollow object knows its sizes and is good for nothing else.</summary>
    public static long Of<TResult>(Func<TResult> construct, out TResult hollow) => DryRun.Bytes(construct, out hollow);

    public static long OfBeamformer(BeamformerOptions options, SamplePrecision precision) =>
        DryRun.Bytes(() => new Beamformer(options, precision));

    public static long OfBeams(BeamformerOptions options) => DryRun.Bytes(() => new BeamConfiguration(options));

    public static long OfFrame(CsiShape shape, SamplePrecision precision) => DryRun.Bytes(() => new CsiFrame(shape, precision));

    /// <summary>What <see cref="Beamformer.WarmUp"/> holds for a while beside the beamformer itself.</summary>
    public static long OfWarmUp(BeamformerOptions options, SamplePrecision precision) =>
        OfBeamformer(options, precision) + OfFrame(options.Shape, precision) + OfBeams(options) + OfRehearsal(options.Shape);

    /// <summary><see cref="Rehearsal"/> makes up one user's channel at a time.</summary>
    public static long OfRehearsal(CsiShape shape) => OfComplex(shape.RxAntennas * shape.TxAntennas);

    public static long OfComplex(long count) => count * SamplePrecision.Double.SampleBytes();
}
