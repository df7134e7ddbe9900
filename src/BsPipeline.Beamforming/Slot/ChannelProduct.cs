using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// The passes over one user's H, in whichever precision the frames have. 16-bit samples are multiplied as they are while
/// <see cref="Rounds"/> holds, and are otherwise widened first, which any processor can do and which rounds nothing.
/// </summary>
internal sealed class ChannelProduct<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // With more vectors in a row of H, the beams of the second pass would keep fewer than 8 bits.
    private const int MaxVectorsPerRow = 128;

    private readonly InterleavedProduct<T, TV> _floating;
    private readonly IntegerChannelProduct<T, TV>? _integer;
    private readonly T[] _widened = [];
    private readonly Rounding? _rounding;

    /// <summary>Without a rounding, it always widens.</summary>
    public ChannelProduct(Workspace<T, TV> workspace, CsiShape shape, int streams, SamplePrecision precision, Rounding? rounding)
    {
        _rounding = rounding;
        _floating = new(workspace, shape.RxAntennas, shape.TxAntennas, streams);
        if (precision != SamplePrecision.Int16)
            return;
        _widened = PinnedArray.Create<T>(2 * shape.RxAntennas * shape.TxAntennas);
        if (rounding is { IsPossible: true } && shape.TxAntennas <= MaxVectorsPerRow * TV.Count)
            _integer = new(workspace, shape.RxAntennas, shape.TxAntennas, streams);
    }

    /// <summary>Whether the factors that meet H are rounded to 16 bits too.</summary>
    public bool Rounds => _integer is not null && _rounding!.IsOn;

    /// <summary>Whether they ever are.</summary>
    public bool CanRound => _integer is not null;

    /// <summary>Σ|re| + |im|</summary>
    public double AbsoluteSum(ChannelSamples h) => Elementwise<T, TV>.AbsoluteSum(Values(h));

    /// <summary>Judges a user's CSI in all subbands.</summary>
    public UserStatus Screen(ChannelView h, int position)
    {
        var status = UserStatus.Silent;
        for (int b = 0; b < h.Subbands; b++)
            status = ChannelPass<T, TV>.Combine(status, EffectiveChannel<T, TV>.Judge(AbsoluteSum(h[b, position])));
        return status;
    }

    /// <summary>C = Wᴴ·H, for a W whose columns have at most unit norm.</summary>
    public void AdjointMultiply(in StridedMatrix<T> w, ChannelSamples h, in SplitMatrix<T> c, Lookahead upcoming)
    {
        if (Rounds)
            _integer!.AdjointMultiply(w, MemoryMarshal.Cast<byte, short>(h.Bytes), h.Scale, c, upcoming);
        else
            _floating.AdjointMultiply(w, Values(h), c, upcoming);
    }

    /// <summary>Y = scale·H·Qᴴ</summary>
    public void MultiplyAdjoint(ChannelSamples h, in SplitMatrix<T> q, double scale, in StridedMatrix<T> y)
    {
        if (Rounds)
            _integer!.MultiplyAdjoint(MemoryMarshal.Cast<byte, short>(h.Bytes), q, scale * h.Scale, y);
        else
            _floating.MultiplyAdjoint(Values(h), q, scale, y);
    }

    /// <summary>C = scale·H</summary>
    public void Split(ChannelSamples h, double scale, in SplitMatrix<T> c) => _floating.Split(Values(h), scale, c);

    private ReadOnlySpan<T> Values(ChannelSamples h)
    {
        if (h.Precision != SamplePrecision.Int16)
            return MemoryMarshal.Cast<byte, T>(h.Bytes);
        h.CopyTo(MemoryMarshal.AsBytes(_widened.AsSpan()), SamplePrecision.Single);
        return _widened;
    }
}
