namespace BsPipeline.Beamforming;

/// <summary>
/// EZF's combiners: the strongest left singular vectors of H_u, for one vector of users at a time. They come from the Gram matrix
/// of H's smaller side, because the work grows with the cube of its size.
/// </summary>
internal sealed class EigenStart<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _channel = workspace.Matrix(options.RxAntennas, options.TxAntennas);
    private readonly SplitMatrix<T> _adjoint = workspace.Matrix(options.TxAntennas, options.RxAntennas);
    private readonly SplitMatrix<T> _gram = workspace.Matrix(Side(options), Side(options));
    private readonly SplitMatrix<T> _combinerRows = workspace.Matrix(options.Streams, options.RxAntennas);
    private readonly LaneMatrix<T> _grams = workspace.Lanes(TV.Count, Side(options), Side(options));
    private readonly LaneMatrix<T> _powers = workspace.Lanes(TV.Count, 1, Side(options));

    private bool IsTall => options.RxAntennas > options.TxAntennas;

    /// <summary>Writes unit columns, or zeros beyond a channel's rank.</summary>
    public void Compute(
        ChannelView h, EffectiveChannel<T, TV> channel, int subband, ReadOnlySpan<int> positions, ReadOnlySpan<bool> wanted,
        in LaneMatrix<T> result)
    {
        var strongest = _grams.ColumnRange(0, result.Columns);
        for (int first = 0; first < positions.Length; first += TV.Count)
        {
            var group = wanted.Slice(first, Math.Min(TV.Count, positions.Length - first));
            if (!group.Contains(true))
                continue;
            Elementwise<T, TV>.Clear(_grams.Flat);
            for (int i = 0; i < group.Length; i++)
            {
                if (!group[i])
                    continue;
                Load(channel, h[subband, positions[first + i]]);
                Product<T, TV>.Multiply(IsTall ? _adjoint : _channel, IsTall ? _channel : _adjoint, _gram);
                ((StridedMatrix<T>)_gram).CopyTo(_grams.Lane(i));
            }

            LaneSvd<T, TV>.Orthogonalize(_grams, _grams.Rows, LaneSvd<T, TV>.Exact, _powers);
            LaneSvd<T, TV>.Normalize(strongest, _powers);
            for (int i = 0; i < group.Length; i++)
            {
                if (!IsTall)
                    strongest.Lane(i).CopyTo(result.Lane(first + i));
                else if (group[i])
                    ToUsersSide(channel, h[subband, positions[first + i]], strongest.Lane(i), result, first + i);
            }
        }
    }

    private static int Side(BeamformerOptions options) => Math.Min(options.RxAntennas, options.TxAntennas);

    private void Load(EffectiveChannel<T, TV> channel, ChannelSamples h)
    {
        channel.Split(h, _channel);
        Layout<T, TV>.Adjoint(_channel, _adjoint);
    }

    /// <summary>A right singular vector v gives the left one H·v/‖H·v‖.</summary>
    private void ToUsersSide(
        EffectiveChannel<T, TV> channel, ChannelSamples h, in StridedMatrix<T> right, LaneMatrix<T> result, int lane)
    {
        Load(channel, h);
        Product<T, TV>.AdjointMultiply(right, _adjoint, _combinerRows);
        for (int stream = 0; stream < result.Columns; stream++)
        {
            double power = Elementwise<T, TV>.Power(_combinerRows.RowRange(stream, 1));
            double scale = power > Real.Tiny<T>() ? 1 / Math.Sqrt(power) : 0;
            for (int rx = 0; rx < result.Rows; rx++)
                result[lane, rx, stream] = scale * Complex.Conjugate(_combinerRows[stream, rx]);
        }
    }
}
