namespace BsPipeline.Beamforming;

/// <summary>EZF's combiners: the strongest eigenvectors of H_uH_uᴴ, for one vector of users at a time.</summary>
internal sealed class EigenStart<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _channel = workspace.Matrix(options.RxAntennas, options.TxAntennas);
    private readonly SplitMatrix<T> _adjoint = workspace.Matrix(options.TxAntennas, options.RxAntennas);
    private readonly SplitMatrix<T> _gram = workspace.Matrix(options.RxAntennas, options.RxAntennas);
    private readonly LaneMatrix<T> _grams = workspace.Lanes(TV.Count, options.RxAntennas, options.RxAntennas);
    private readonly LaneMatrix<T> _powers = workspace.Lanes(TV.Count, 1, options.RxAntennas);

    /// <summary>Writes unit columns, or zeros beyond a channel's rank.</summary>
    public void Compute(
        ChannelView h, Band<T, TV> band, ReadOnlySpan<int> positions, ReadOnlySpan<bool> wanted, in LaneMatrix<T> result)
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
                if (group[i])
                    LoadGram(band.Channel, h[band.Index, positions[first + i]], i);
            }

            LaneSvd<T, TV>.Orthogonalize(_grams, _grams.Rows, LaneSvd<T, TV>.Exact, _powers);
            LaneSvd<T, TV>.Normalize(strongest, _powers);
            for (int i = 0; i < group.Length; i++)
                strongest.Lane(i).CopyTo(result.Lane(first + i));
        }
    }

    private void LoadGram(EffectiveChannel<T, TV> channel, ChannelSamples h, int lane)
    {
        channel.Split(h, _channel);
        Layout<T, TV>.Adjoint(_channel, _adjoint);
        Product<T, TV>.Multiply(_channel, _adjoint, _gram);
        ((StridedMatrix<T>)_gram).CopyTo(_grams.Lane(lane));
    }
}
