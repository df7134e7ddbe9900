namespace BsPipeline.Beamforming;

/// <summary>A slot's samples, by user.</summary>
internal readonly ref struct ChannelView(ChannelSamples samples, CsiShape shape)
{
    private readonly ChannelSamples _samples = samples;
    private readonly int _userLength = shape.RxAntennas * shape.TxAntennas;
    private readonly int _subbandLength = samples.Count / shape.Subbands;

    public float Scale => _samples.Scale;

    /// <summary>H_u, Nr×Nt.</summary>
    public ChannelSamples this[int subband, int position] =>
        _samples.Slice(subband * _subbandLength + position * _userLength, _userLength);
}
