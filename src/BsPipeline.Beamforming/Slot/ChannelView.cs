namespace BsPipeline.Beamforming;

/// <summary>A slot's samples, by user. Those that a frame has borrowed stand in for its own.</summary>
internal readonly ref struct ChannelView(ChannelSamples samples, CsiShape shape, ReadOnlySpan<SharedSamples?> borrowed = default)
{
    private readonly ChannelSamples _samples = samples;
    private readonly ReadOnlySpan<SharedSamples?> _borrowed = borrowed;
    private readonly int _userLength = shape.RxAntennas * shape.TxAntennas;
    private readonly int _subbandLength = samples.Count / shape.Subbands;

    public int Subbands { get; } = shape.Subbands;

    public float Scale => _samples.Scale;

    /// <summary>H_u, Nr×Nt.</summary>
    public ChannelSamples this[int subband, int position] => !_borrowed.IsEmpty && _borrowed[position] is { } shared
        ? new(shared.Block(subband), _samples.Precision, Scale)
        : _samples.Slice(subband * _subbandLength + position * _userLength, _userLength);
}
