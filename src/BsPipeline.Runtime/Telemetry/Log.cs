using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>Every message that the pipeline logs. None comes from the slot path. The ADAR1000 has event 12.</summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Warning,
        "User {User} is left out of slot {Slot}: its CSI is {Problem}. Further cases are counted.")]
    public static partial void UserLeftOut(this ILogger logger, int user, long slot, string problem);

    [LoggerMessage(2, LogLevel.Warning, "Slot {Slot} is rejected: {Problem}. Further cases are counted.")]
    public static partial void SlotRejected(this ILogger logger, long slot, string problem);

    [LoggerMessage(3, LogLevel.Warning,
        "The channel of slot {Slot} is singular at this precision, so its nulls fell back to light loading. "
        + "Further cases are counted.")]
    public static partial void FellBackToLoading(this ILogger logger, long slot);

    [LoggerMessage(4, LogLevel.Warning, "The front end {Name} failed: {Problem} Further cases are counted.")]
    public static partial void FrontendFailed(this ILogger logger, string name, string problem, Exception exception);

    [LoggerMessage(5, LogLevel.Warning, "The front end {Name} is too slow and misses slots. They are counted.")]
    public static partial void FrontendSkips(this ILogger logger, string name);

    [LoggerMessage(6, LogLevel.Warning, "The front end {Name} does not finish and is abandoned.")]
    public static partial void FrontendHangs(this ILogger logger, string name);

    [LoggerMessage(7, LogLevel.Warning, "{Setting} is not in effect: {Problem}")]
    public static partial void RealTimeRefused(this ILogger logger, string setting, string problem);

    [LoggerMessage(9, LogLevel.Warning,
        "The kernel stops a spinning real-time thread for about 50 ms a second; "
        + "set RealTime:Wait to sleep, or kernel.sched_rt_runtime_us to -1.")]
    public static partial void RealTimeThrottled(this ILogger logger);

    [LoggerMessage(19, LogLevel.Warning,
        "Beamformer:Workers is {Workers} and the process has {Cores} cores, so a worker shares its core with the source and "
        + "can make slots late; give the process one core more than it has workers.")]
    public static partial void WorkersShareCores(this ILogger logger, int workers, int cores);

    [LoggerMessage(10, LogLevel.Warning, "CSI input ({Reason}): {Problem}. Further cases are counted.")]
    public static partial void InputFault(this ILogger logger, string reason, string problem);

    [LoggerMessage(11, LogLevel.Warning,
        "The front end {Name} is muted, because no beams came on time for {Milliseconds} ms. Further cases are counted.")]
    public static partial void Muted(this ILogger logger, string name, double milliseconds);

    [LoggerMessage(13, LogLevel.Warning, "The collector at {Endpoint} does not take the telemetry: {Problem}. The run goes on.")]
    public static partial void CollectorFailed(this ILogger logger, string endpoint, string problem);

    [LoggerMessage(14, LogLevel.Warning, "Telemetry failed on a slot, and the run goes on: {Problem}")]
    public static partial void TelemetryFailed(this ILogger logger, string problem, Exception exception);

    [LoggerMessage(8, LogLevel.Error, "The pipeline failed: {Problem}")]
    public static partial void PipelineFailed(this ILogger logger, string problem, Exception exception);
}
