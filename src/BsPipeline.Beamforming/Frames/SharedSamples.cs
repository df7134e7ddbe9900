namespace BsPipeline.Beamforming;

/// <summary>What a store lends to frames. Nobody writes it while one has it.</summary>
internal abstract class Loan
{
    /// <summary>Only the source's thread counts them.</summary>
    public int Borrowers { get; set; }
}

/// <summary>One user's samples in all subbands.</summary>
internal sealed class SharedSamples(int subbands, int blockBytes) : Loan
{
    private readonly AlignedBuffer _bytes = new((long)subbands * blockBytes);

    public Span<byte> Block(int subband) => _bytes.AsSpan<byte>().Slice(subband * blockBytes, blockBytes);
}
