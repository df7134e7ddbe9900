namespace BsPipeline.Beamforming;

/// <summary>
/// Works out the rates, and copies the result from lanes to the frame's positions. Users who were left out get zeros.
/// </summary>
internal sealed class BeamWriter<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LinkRates<T, TV>[] _rates =
        [.. bands.Select(band => band.Worker.Own(() => new LinkRates<T, TV>(workspace, options)))];

    /// <summary>Fails on a rate that is not finite. The rates depend on every beam, so that vouches for all of them.</summary>
    public bool TryWrite(UsersInLanes<T, TV> users, AnalogPrecoder<T, TV>? analog, in Slot slot)
    {
        var beams = slot.Beams;
        var positions = users.Positions;
        if (positions.Length < beams.Users)
            beams.Mute();
        analog?.PackedWords.CopyTo(beams.WritableTxWords);
        analog?.Beams.CopyTo(beams.WritableTxBeams);
        var to = options.HasRxBeams ? beams.WritableRxBeams : beams.WritableRxWords;
        int each = to.Length / beams.Users;
        for (int lane = 0; lane < positions.Length; lane++)
        {
            var own = options.HasRxBeams ? users.InLanes[lane].Beams : users.Words.AsSpan(lane * each, each);
            own.CopyTo(to[(positions[lane] * each)..]);
        }

        double signal = 0, interference = 0;
        foreach (var band in users.Bands)
        {
            WriteRates(band, users.Transmitter.AsHeard(band), positions, slot);
            WriteBaseband(band, positions, beams);
            signal += _rates[band.Index].Signal;
            interference += _rates[band.Index].Interference;
        }

        beams.ResidualInterference = signal > 0 ? interference / signal : 0;
        beams.AverageRates();
        return double.IsFinite(beams.SumRate);
    }

    /// <summary>Moves the columns of the served users, in rows of this width, to their positions.</summary>
    public static void SpreadColumns(Span<Complex> precoder, ReadOnlySpan<int> positions, int streams, int width)
    {
        for (; !precoder.IsEmpty; precoder = precoder[width..])
        {
            for (int lane = positions.Length - 1; lane >= 0 && positions[lane] > lane; lane--)
            {
                for (int s = 0; s < streams; s++)
                {
                    int from = lane * streams + s, to = positions[lane] * streams + s;
                    (precoder[to], precoder[from]) = (precoder[from], Complex.Zero);
                }
            }
        }
    }

    private static void Spread(ReadOnlySpan<double> rates, ReadOnlySpan<int> positions, Span<double> to)
    {
        for (int lane = 0; lane < positions.Length; lane++)
            to[positions[lane]] = rates[lane];
    }

    private static void WriteBaseband(Band<T, TV> band, ReadOnlySpan<int> positions, BeamConfiguration beams)
    {
        for (int lane = 0; lane < positions.Length; lane++)
            band.BasebandCombiners.Lane(lane).CopyTo(beams.CombinerOf(band.Index, positions[lane]));

        int width = beams.Users * beams.Streams;
        beams.WritableScales[band.Index] = band.BasebandScale;
        Layout<T, TV>.Export(band.Baseband, beams.PrecoderOf(band.Index), width);
        if (positions.Length < beams.Users)
            SpreadColumns(beams.PrecoderOf(band.Index), positions, beams.Streams, width);
    }

    private void WriteRates(Band<T, TV> band, in SplitMatrix<T> precoder, ReadOnlySpan<int> positions, in Slot slot)
    {
        var beams = slot.Beams;
        int first = band.Index * beams.Users;
        Span<double> thermalNoise = stackalloc double[positions.Length];
        for (int lane = 0; lane < positions.Length; lane++)
            thermalNoise[lane] = Math.Max(band.Noise[lane] * slot.ThermalShare(positions[lane]), 1e-30);
        var rates = _rates[band.Index].Compute(band.ThroughAnalog, precoder, thermalNoise, []);
        Spread(rates, positions, beams.WritableSubbandRates[first..]);
        if (beams.AllowsForErrors)
            Spread(_rates[band.Index].WithNoise(band.Noise), positions, beams.WritableSubbandExpectedRates[first..]);
    }
}
