using BsPipeline.Numerics;

namespace BsPipeline.Runtime;

/// <summary>The bytes that built-in front ends would take. Those that open a file or socket cannot run dry.</summary>
internal static class FrontendMemory
{
    /// <summary>One figure for each front end that <see cref="FrontendFactory"/> would create.</summary>
    public static IEnumerable<long> Bytes(IEnumerable<string> frontends, BeamformerOptions options, SamplePrecision precision) =>
        frontends.Select(text => new FrontendSpecification(text)).DistinctBy(frontend => frontend.Text)
            .Select(frontend => Bytes(frontend.Kind, options, precision));

    /// <summary>The live page keeps one slot's beams, its channel and one subband's whole precoder.</summary>
    public static long OfDashboard(BeamformerOptions options) =>
        Footprint.OfBeams(options)
        + Footprint.OfFrame(options.Shape, SamplePrecision.Double)
        + Footprint.OfComplex(options.TxAntennas * options.TotalStreams);

    private static long Bytes(string kind, BeamformerOptions options, SamplePrecision precision) => kind switch
    {
        "emulated" => DryRun.Bytes(() => new EmulatedRadio(options, precision)),
        "file" or "socket" => BeamCodec.MostBytes(options, precision),
        "record" => (long)BeamCodec.MostBytes(options, precision) + CsiCodec.MostBytes(options.Shape, precision),
        "oran" => Footprint.OfComplex((long)options.Subbands * options.TxAntennas * options.TotalStreams),
        _ => 0,
    };
}
