using PureHDF.Filters;

namespace BsPipeline.Csi;

/// <summary>
/// Checks a chunk's sum and copies it. PureHDF 2.2's own filter returns part of a pooled buffer, which the next chunk overwrites.
/// </summary>
internal sealed class OwnedFletcher32Filter : IH5Filter
{
    private readonly Fletcher32Filter _pooled = new();

    public ushort FilterId => _pooled.FilterId;

    public string Name => _pooled.Name;

    public Memory<byte> Filter(FilterInfo info) => _pooled.Filter(info).ToArray();

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) => [];
}
