namespace BsPipeline.Runtime;

/// <summary>Estimates the peak memory of a run, and refuses one that will not fit.</summary>
internal static class RunMemory
{
    /// <summary>For a source that is open, and options that are fitted to it.</summary>
    public static void Require(PipelineOptions options, ICsiSource source, bool scheduled, int hostFrontends) =>
        Require("A run", Bytes(options, source, scheduled, hostFrontends), options, source.Shape);

    /// <summary>A profile keeps its open source and a frame while it makes a whole run.</summary>
    public static void RequireForProfile(PipelineOptions options, ICsiSource source)
    {
        long run = source.BytesOfAnother() + Bytes(options, source, options.IsScheduled(), 0);
        Require("A profile", run + FrameBytes(options, source, new(options, source)), options, source.Shape);
    }

    /// <summary>Each drop has a source, a store, a cell, a beamformer and one frame.</summary>
    public static void RequireForSimulation(PipelineOptions options, ICsiSource source, int dropsAtOnce)
    {
        var method = options.Beamformer;
        long drop = source.BytesOfAnother() + 2 * Footprint.OfFrame(source.Shape, options.Precision)
            + QueueSizes.WholeCarrierBytes(options, source)
            + Intake.Bytes(source, options.IntakeSetup with { Versions = 2 })
            + Footprint.Of(() => options.CreateCell(source))
            + Footprint.OfBeamformer(method, options.Precision);
        Require($"Simulating {dropsAtOnce} at a time", dropsAtOnce * drop, options, source.Shape);
    }

    /// <summary>A whole run, before its source is open. The source must be of a kind that can run dry.</summary>
    public static long BytesWithSource(PipelineOptions options)
    {
        long source = Footprint.Of(() => PartSetup.Open(options), out var hollow);
        return source + Bytes(options, hollow, options.IsScheduled(), 0);
    }

    public static void Require(string what, long bytes, PipelineOptions options, CsiShape shape)
    {
        string remedy = SourceKinds.FileOf(options.Source) is null
            ? "lower Beamformer:Users, RxAntennas, TxAntennas, Subbands or Streams"
            : "lower Beamformer:Streams, or use a file with fewer users, antennas or subbands";
        if (shape.Users > options.Beamformer.Users && options.Scheduler.CellUsers is not null)
            remedy += ", or lower Scheduler:CellUsers";
        if (options.Precision == SamplePrecision.Double)
            remedy += ", or set Precision to single";
        MemoryGuard.Require(bytes, what, shape, remedy);
    }

    /// <summary>All but the source. The peak comes in the rehearsal, when the pool and front ends are already there.</summary>
    private static long Bytes(PipelineOptions options, ICsiSource source, bool scheduled, int hostFrontends)
    {
        var method = options.Beamformer;
        var shape = source.Shape;
        long frame = Footprint.OfFrame(shape, options.Precision);
        long beams = Footprint.OfBeams(method);
        long cell = scheduled ? Footprint.Of(() => options.CreateCell(source)) : 0;
        long[] frontends = [.. Frontends(options, source)];
        var sizes = new QueueSizes(options, source);
        long pool = sizes.Pool(frontends.Length + hostFrontends) * (FrameBytes(options, source, sizes) + beams);
        long store = Intake.Bytes(source, sizes.Fit(options.IntakeSetup));
        long controlCopies = (frontends.Length + hostFrontends) * beams;
        long lasting = pool + frontends.Sum() + controlCopies + cell + store
            + Footprint.OfBeamformer(method, options.Precision);

        // The rehearsal first warms its beamformer up, and then plays slots with a true channel through a cell of its own.
        long playing = 2 * (frame + beams) + cell + Footprint.OfRehearsal(shape);
        return lasting + Math.Max(Footprint.OfWarmUp(method, options.Precision), playing);
    }

    private static long FrameBytes(PipelineOptions options, ICsiSource source, QueueSizes sizes) =>
        Footprint.OfFrame(source.Shape, options.Precision) * (sizes.CarriesTruth ? 2 : 1)
        + QueueSizes.WholeCarrierBytes(options, source);

    private static IEnumerable<long> Frontends(PipelineOptions options, ICsiSource source)
    {
        var carrier = options.Link.Enabled ? options.GridOf(source) : null;
        var bytes = FrontendFactory.Bytes(PartSetup.Frontends(options, source), options.Beamformer, options.Precision, carrier);
        return options.Http.Dashboard ? bytes.Append(DashboardBytes(options.Beamformer)) : bytes;
    }

    /// <summary>The live page keeps one slot's beams, its channel and one subband's whole precoder.</summary>
    private static long DashboardBytes(BeamformerOptions options) =>
        Footprint.OfBeams(options)
        + Footprint.OfFrame(options.Shape, SamplePrecision.Double)
        + Footprint.OfComplex(options.TxAntennas * options.TotalStreams);
}
