namespace BsPipeline.Beamforming;

/// <summary>One user's samples in all subbands, for frames to borrow. Nobody writes them while one does.</summary>
internal sealed class SharedSamples(int subbands, int blockBytes)
{
    private readonly AlignedBuffer _bytes = new((long)subbands * blockBytes);

    /// <summary>Only the source's thread counts them.</summary>
    public int Borrowers { get; set; }

    public Span<byte> Block(int subband) => _bytes.AsSpan<byte>().Slice(subband * blockBytes, blockBytes);
}
