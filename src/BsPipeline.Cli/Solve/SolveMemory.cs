using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>Estimates the peak memory of solving a file, and refuses a job that will not fit.</summary>
internal static class SolveMemory
{
    public static void Require(SolveJob job, IEnumerable<string> frontends, bool writesResult)
    {
        string remedy = "lower --streams, or use a file with fewer users, antennas or subbands";
        if (job.Precision == SamplePrecision.Double)
            remedy += ", or give --precision single";

        // Before anything else, the check of the file's power holds two frames in double precision.
        long checking = job.NoisePower is null ? 0 : 2 * Footprint.OfFrame(job.Options.Shape, SamplePrecision.Double);
        MemoryGuard.Require(Math.Max(checking, Bytes(job, frontends, writesResult)), "Solving", job.Options.Shape, remedy);
    }

    private static long Bytes(SolveJob job, IEnumerable<string> frontends, bool writesResult)
    {
        var options = job.Options;
        long outputs = FrontendFactory.Bytes(frontends, options, job.Precision).Sum()
            + (writesResult ? ResultWriter.BufferBytes(options, job.Precision) : 0);
        long solving = Footprint.OfFrame(options.Shape, job.Precision)
            + Footprint.OfBeams(options)
            + Footprint.OfPredictor(options.Shape, job.Precision, job.PredictSlots);

        // A method that is only for comparison also allocates as it goes, which cannot be counted beforehand.
        if (job.Method.Fast is null)
            return outputs + solving + Footprint.Of(() => new BaselineSolver(job.Method, options, job.Precision));
        long lasting = outputs + Footprint.OfBeamformer(options, job.Precision);
        return lasting + Math.Max(Footprint.OfWarmUp(options, job.Precision), solving);
    }
}
