using BsPipeline.Numerics;

namespace BsPipeline.Runtime;

/// <summary>Estimates the peak memory of a run, and refuses one that will not fit.</summary>
internal static class RunMemory
{
    /// <summary>For a source that is open, and options that are fitted to it.</summary>
    public static void Require(PipelineOptions options, ICsiSource source, bool scheduled, int hostFrontends) =>
        Require("A run", Bytes(options, source, scheduled, hostFrontends), options, source.Shape);

    /// <summary>An emulator can be the largest part of a run, so the run is judged before it is built.</summary>
    public static void RequireWithEmulator(PipelineOptions options, CsiShape cell) =>
        Require("A run", BytesWithEmulator(options), options, cell);

    /// <summary>A listener starts with buffers for one frame in double precision and for two replies.</summary>
    public static void RequireForListener(PipelineOptions options, CsiShape cell)
    {
        long replies = 2L * BeamCodec.MostBytes(options.Beamformer, options.Precision);
        Require("A listener", CsiCodec.MostBytes(cell, SamplePrecision.Double) + replies, options, cell);
    }

    /// <summary>A profile keeps its open source and a frame while it makes a whole run.</summary>
    public static void RequireForProfile(PipelineOptions options, ICsiSource source)
    {
        long run = source is ChannelEmulator ? BytesWithEmulator(options) : Bytes(options, source, IsScheduled(options), 0);
        Require("A profile", run + FrameBytes(options, source.Shape, new(options, source)), options, source.Shape);
    }

    public static long BytesWithEmulator(PipelineOptions options)
    {
        long emulator = DryRun.Bytes(() => SourceFactory.CreateEmulator(options), out var hollow);
        return emulator + Bytes(options, hollow, IsScheduled(options), 0);
    }

    /// <summary>All but the source. The peak comes in the rehearsal, when the pool and front ends are already there.</summary>
    private static long Bytes(PipelineOptions options, ICsiSource source, bool scheduled, int hostFrontends)
    {
        var method = options.Beamformer;
        var shape = source.Shape;
        long frame = Footprint.OfFrame(shape, options.Precision);
        long beams = Footprint.OfBeams(method);
        long cell = scheduled ? DryRun.Bytes(() => new CellLoop(options, shape, null)) : 0;
        long[] frontends = [.. Frontends(options, source)];
        var sizes = new QueueSizes(options, source);
        long pool = sizes.Pool(frontends.Length + hostFrontends) * (FrameBytes(options, shape, sizes) + beams);
        long predictor = Footprint.OfPredictor(shape, options.Precision, options.PredictSlots);
        long controlCopies = (frontends.Length + hostFrontends) * beams;
        long lasting = pool + frontends.Sum() + controlCopies + cell + predictor
            + Footprint.OfBeamformer(method, options.Precision);

        // The rehearsal first warms its beamformer up, and then plays slots with a true channel through a cell of its own.
        long playing = 2 * (frame + beams) + cell + Footprint.OfRehearsal(shape);
        return lasting + Math.Max(Footprint.OfWarmUp(method, options.Precision), playing);
    }

    private static long FrameBytes(PipelineOptions options, CsiShape shape, QueueSizes sizes) =>
        Footprint.OfFrame(shape, options.Precision) * (sizes.CarriesTruth ? 2 : 1);

    private static IEnumerable<long> Frontends(PipelineOptions options, ICsiSource source)
    {
        bool addsRadio = (options.EmulatedRadio ?? source is ChannelEmulator or ChannelFile)
            && !options.Frontends.Any(text => new FrontendSpecification(text).Kind == "emulated");
        var named = addsRadio ? options.Frontends.Prepend("emulated") : options.Frontends;
        var bytes = FrontendMemory.Bytes(named, options.Beamformer, options.Precision);
        return options.Http.Dashboard ? bytes.Append(FrontendMemory.OfDashboard(options.Beamformer)) : bytes;
    }

    private static bool IsScheduled(PipelineOptions options) => options.Scheduler.Kind != SchedulerKind.None;

    private static void Require(string what, long bytes, PipelineOptions options, CsiShape shape)
    {
        string remedy = SourceFactory.FileOf(options.Source) is null
            ? "lower Beamformer:Users, RxAntennas, TxAntennas, Subbands or Streams"
            : "lower Beamformer:Streams, or use a file with fewer users, antennas or subbands";
        if (shape.Users > options.Beamformer.Users && options.Scheduler.CellUsers is not null)
            remedy += ", or lower Scheduler:CellUsers";
        if (options.Precision == SamplePrecision.Double)
            remedy += ", or set Precision to single";
        MemoryGuard.Require(bytes, what, shape, remedy);
    }
}
