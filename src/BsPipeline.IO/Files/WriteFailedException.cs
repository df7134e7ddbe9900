using System.Runtime.InteropServices;

namespace BsPipeline.IO;

/// <summary>A write that the system refused, as one line with the file and the cause.</summary>
/// <param name="name">What the user knows the file as. It starts the sentence.</param>
/// <param name="cause">What the write threw.</param>
internal sealed class WriteFailedException(string name, Exception cause)
    : IOException($"{name} could not be written: {Reason(cause)}.", cause)
{
    private const int NoSpace = 28;

    // .NET reports a file that grows past its limit as an argument that is out of range. Other failures carry Unix's errno.
    private static string Reason(Exception cause) => cause switch
    {
        ArgumentOutOfRangeException => "it has reached the limit on a file's size; raise that (ulimit -f) or use another disk",
        IOException { HResult: NoSpace } => "the disk is full; make room or use another disk",
        IOException { HResult: > 0 } => Marshal.GetPInvokeErrorMessage(cause.HResult),
        _ => cause.Message.TrimEnd('.'),
    };
}
