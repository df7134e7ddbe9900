namespace BsPipeline.IO;

internal static class Plural
{
    /// <summary>A count with its noun, such as "1 slot" or "2 slots".</summary>
    public static string Of(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
