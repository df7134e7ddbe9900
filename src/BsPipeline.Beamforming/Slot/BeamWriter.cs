namespace BsPipeline.Beamforming;

/// <summary>Copies a slot's result from lanes to the frame's positions, with zeros for the users who were left out.</summary>
internal sealed class BeamWriter<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T> _combiners = workspace.Lanes(options.Users, options.RxPorts, options.Streams);

    /// <summary>Fails on a rate that is not finite. The rates depend on every beam, so that vouches for all of them.</summary>
    public bool TryWrite(Listeners<T, TV> users, Transmitter<T, TV> transmitter, ReadOnlySpan<double> rates, BeamConfiguration beams)
    {
        var positions = users.Positions;
        bool gaps = positions.Length < beams.Users;
        if (gaps)
            beams.Mute();

        int wordCount = beams.RxAntennas * beams.RxChains, combinerCount = beams.RxChains * beams.Streams;
        LaneAlgebra<T, TV>.Multiply(users.Baseband, transmitter.CombinerRotation, _combiners);
        double sum = 0;
        for (int lane = 0; lane < positions.Length; lane++)
        {
            int position = positions[lane];
            sum += beams.WritableRates[position] = rates[lane];
            _combiners.Lane(lane).CopyTo(beams.WritableCombiners.Slice(position * combinerCount, combinerCount));
            users.Analog?.Words.Lane(lane).CopyTo(beams.WritableRxWords.Slice(position * wordCount, wordCount));
        }

        beams.SumRate = sum;
        if (transmitter.Analog is { } analog)
            Layout<T, TV>.StoreWords(analog.Words, beams.WritableTxWords);
        Layout<T, TV>.Export(transmitter.Baseband, beams.WritablePrecoder, beams.Users * beams.Streams);
        if (gaps)
            SpreadColumns(positions, beams);
        return double.IsFinite(sum);
    }

    private static void SpreadColumns(ReadOnlySpan<int> positions, BeamConfiguration beams)
    {
        int n = beams.Streams, width = beams.Users * n;
        for (int chain = 0; chain < beams.TxChains; chain++)
        {
            var row = beams.WritablePrecoder.Slice(chain * width, width);
            for (int lane = positions.Length - 1; lane >= 0 && positions[lane] > lane; lane--)
            {
                for (int s = 0; s < n; s++)
                    (row[positions[lane] * n + s], row[lane * n + s]) = (row[lane * n + s], Complex.Zero);
            }
        }
    }
}
