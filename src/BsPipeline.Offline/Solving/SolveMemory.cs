namespace BsPipeline.Offline;

/// <summary>Estimates the peak memory of solving a file, and refuses a job that will not fit.</summary>
internal static class SolveMemory
{
    public static void Require(ChannelFile file, SolveJob job, IEnumerable<string> frontends, bool writesResult)
    {
        string remedy = "lower --streams, or use a file with fewer users, antennas or subbands";
        if (job.Precision == SamplePrecision.Double)
            remedy += ", or give --precision single";

        // Before anything else, the check of the file's power holds two frames in double precision.
        long checking = job.NoisePower is null ? 0 : 2 * Footprint.OfFrame(job.Options.Shape, SamplePrecision.Double);
        long solving = Bytes(file, job, frontends, writesResult);
        MemoryGuard.Require(Math.Max(checking, solving), "Solving", job.Options.Shape, remedy);
    }

    private static long Bytes(ChannelFile file, SolveJob job, IEnumerable<string> frontends, bool writesResult)
    {
        var options = job.Options;
        long outputs = FrontendFactory.Bytes(frontends, options, job.Precision, carrier: null).Sum()
            + (writesResult ? ResultWriter.BufferBytes(options, job.Precision) : 0);
        long solving = Footprint.OfFrame(options.Shape, job.Precision) * (job.Soundings.ChangeSamples ? 2 : 1)
            + Footprint.OfBeams(options)
            + Intake.Bytes(file, new(job.Soundings, options, job.Precision, job.PredictSlots));

        // A method that is only for comparison also allocates as it goes, which cannot be counted beforehand.
        if (job.Method.Fast is null)
            return outputs + solving + Footprint.Of(() => new BaselineSolver(job.Method, options, job.Precision));
        long lasting = outputs + Footprint.OfBeamformer(options, job.Precision);
        return lasting + Math.Max(Footprint.OfWarmUp(options, job.Precision), solving);
    }
}
