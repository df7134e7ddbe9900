namespace BsPipeline.Beamforming;

/// <summary>What one emulated user really hears of the other cells. Any thread may ask, and nothing is allocated.</summary>
internal interface IOtherCells
{
    /// <summary>What the user reports: the mean power at one of its antennas, over the transmit power of one cell.</summary>
    double Mean { get; }

    /// <summary>That power in a slot, behind a combiner [rx, stream] of unit norm, or at the mean antenna without one.</summary>
    double In(long slot, ReadOnlySpan<Complex> combiner);
}

/// <summary>
/// The noise that a user's receiver meets, which differs from what it has reported if its neighbours are emulated.
/// </summary>
internal sealed class TrueNoise(BeamformerOptions options)
{
    private readonly Complex[] _combiner = new Complex[options.Digital ? 0 : options.RxAntennas * options.Streams];

    /// <summary>For the beams' user who is at a position of the frame. An analog combiner serves the whole band.</summary>
    public double Of(CsiFrame frame, int position, BeamConfiguration beams, int user)
    {
        if (frame.OtherCells[position] is not { } others)
            return frame.NoiseAt(position);

        if (_combiner.Length > 0)
            beams.GetCombiner(user, _combiner, beams.Subbands / 2);
        return frame.NoisePower + others.In(frame.Slot, _combiner);
    }
}
