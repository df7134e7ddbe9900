using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Turns a user's rays into its channel at all its frequencies.</summary>
internal interface IRayMixer
{
    void Mix(RayChannel rays, double seconds);

    /// <summary>Writes one frequency of what was last mixed, densely and in the arithmetic's precision.</summary>
    void Write(int frequency, double amplitude, Span<byte> channel);
}

internal static class RayMixer
{
    public static IRayMixer Create(RayGeometry geometry, int frequencies, SamplePrecision precision) =>
        SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(geometry, frequencies));

    /// <summary>Compiles the mixer, which a link calls inside a slot. A rehearsal has no rays to call it with.</summary>
    public static void Precompile(SamplePrecision precision) =>
        Precompiler.Compile(SimdDispatch.Create(precision == SamplePrecision.Double, new GenericTypes()));

    private sealed class GenericTypes : ISimdFactory<Type[]>
    {
        public Type[] Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => [typeof(RayMixer<T, TV>), typeof(RayChannel<T, TV>)];
    }

    private sealed class Factory(RayGeometry geometry, int frequencies) : ISimdFactory<IRayMixer>
    {
        public IRayMixer Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new RayMixer<T, TV>(geometry, frequencies, geometry.Panels.RxAntennas);
    }
}

/// <summary>
/// The rays of each tap are summed once, and the frequencies are made from the taps. Between analog matrices of few columns, the
/// channel costs a small part of what H does.
/// </summary>
internal sealed class RayMixer<T, TV> : IRayMixer
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly PanelSizes _panels;
    private readonly SplitMatrix<T> _turns, _gains, _heard, _term, _weighted, _taps, _mixed, _precoder, _tapsAtChains;
    private readonly int _rows, _paddedPositions;

    /// <summary>
    /// The rows are the user's antennas, or between analog matrices its RF chains. The frequencies are those that are mixed at
    /// once, and the columns those of the largest precoder.
    /// </summary>
    public RayMixer(RayGeometry geometry, int frequencies, int rows, int columns = 0)
    {
        _panels = geometry.Panels;
        _rows = rows * _panels.TxPolarizations;
        _paddedPositions = (_panels.TxPositions + TV.Count - 1) / TV.Count * TV.Count;
        _turns = _workspace.Matrix(1, geometry.MaxRays);
        _gains = _workspace.Matrix(_panels.RxPolarizations * _panels.TxPolarizations, geometry.MaxRays);
        _heard = _workspace.Matrix(rows, geometry.MaxRays);
        _term = _workspace.Matrix(rows, geometry.MaxRays);
        _weighted = _workspace.Matrix(_rows, geometry.MaxRays);
        _taps = _workspace.Matrix(geometry.MaxTaps, _rows * _paddedPositions);
        _mixed = _workspace.Matrix(frequencies, _rows * _paddedPositions);
        _precoder = _workspace.Matrix(_panels.TxPolarizations * _paddedPositions, columns);
        _tapsAtChains = _workspace.Matrix(geometry.MaxTaps, columns);
    }

    public void Mix(RayChannel rays, double seconds)
    {
        var channel = MixTaps(rays, seconds);
        Product<T, TV>.Multiply(channel.TapTurns, _taps.RowRange(0, channel.Taps.Length), _mixed);
        GC.KeepAlive(channel);
    }

    /// <summary>The first half of <see cref="Mix"/>, which <see cref="MixPrecoded"/> can follow.</summary>
    public RayChannel<T, TV> MixTaps(RayChannel rays, double seconds)
    {
        var channel = (RayChannel<T, TV>)rays;
        var gains = GainsAt(channel, seconds);
        for (int pair = 0; pair < gains.Rows; pair++)
        {
            var (p, q) = Math.DivRem(pair, _panels.TxPolarizations);
            var rows = Weighted(q, gains.Columns).RowRange(p * _panels.RxPositions, _panels.RxPositions);
            Elementwise<T, TV>.ScaleColumns(channel.Arrivals, gains.RowRange(pair, 1), rows);
        }

        SumTaps(channel);
        return channel;
    }

    /// <summary>Writes H·F from one frequency on, with the rows of each below those of the one before.</summary>
    public void MixPrecoded(RayChannel<T, TV> channel, int firstFrequency, in SplitMatrix<T> to)
    {
        int rows = _heard.Rows, frequencies = to.Rows / rows;
        var precoder = _precoder.Corner(_precoder.Rows, to.Columns);
        Product<T, TV>.Multiply(
            channel.TapTurns.RowRange(firstFrequency, frequencies), _taps.RowRange(0, channel.Taps.Length),
            _mixed.RowRange(0, frequencies));
        for (int i = 0; i < frequencies; i++)
            Product<T, TV>.Multiply(_mixed.Unfold(i, rows, precoder.Rows, precoder.Rows), precoder, to.RowRange(i * rows, rows));
        GC.KeepAlive(channel);
    }

    /// <summary>Takes the F for <see cref="MixPrecoded"/> or the F_RF for <see cref="MixBetween"/>, times a factor.</summary>
    public void SetPrecoder(in SplitMatrix<T> precoder, double factor = 1)
    {
        for (int q = 0, positions = _panels.TxPositions; q < _panels.TxPolarizations; q++)
        {
            Elementwise<T, TV>.Scale(
                precoder.RowRange(q * positions, positions), factor,
                    _precoder.Block(q * _paddedPositions, 0, positions, precoder.Columns));
        }
    }

    /// <summary>Writes WᴴH·F_RF, with the rows of one frequency below those of the one before.</summary>
    public void MixBetween(TrueRays rays, in LaneMatrix<T> combiners, int lane, in SplitMatrix<T> to)
    {
        var channel = (RayChannel<T, TV>)rays.Rays!;
        var gains = GainsAt(channel, rays.Seconds);
        SplitMatrix<T> heard = _heard.Corner(_heard.Rows, gains.Columns), term = _term.Corner(_term.Rows, gains.Columns);
        for (int pair = 0; pair < gains.Rows; pair++)
        {
            var (p, q) = Math.DivRem(pair, _panels.TxPolarizations);
            var part = combiners.RowRange(p * _panels.RxPositions, _panels.RxPositions).Lane(lane);
            if (q == 0)
                Product<T, TV>.AdjointMultiply(part, channel.Arrivals, heard);
            Elementwise<T, TV>.ScaleColumns(heard, gains.RowRange(pair, 1), p == 0 ? Weighted(q, gains.Columns) : term);
            if (p > 0)
                Elementwise<T, TV>.Blend(Weighted(q, gains.Columns), 1, term, 1);
        }

        SumTaps(channel);
        var atChains = _tapsAtChains.RowRange(0, channel.Taps.Length);
        for (int row = 0; row < heard.Rows; row++)
        {
            Product<T, TV>.Multiply(_taps.Block(0, row * _precoder.Rows, atChains.Rows, _precoder.Rows), _precoder, atChains);
            Elementwise<T, TV>.Scale(atChains, rays.Amplitude, atChains);
            Product<T, TV>.Multiply(channel.TapTurns, atChains, to.EveryNthRow(row, heard.Rows));
        }

        GC.KeepAlive(channel);
    }

    public void Write(int frequency, double amplitude, Span<byte> channel)
    {
        Layout<T, TV>.Interleave(Unfolded(_mixed, frequency), amplitude, MemoryMarshal.Cast<byte, T>(channel));
        GC.KeepAlive(_workspace);
    }

    private SplitMatrix<T> GainsAt(RayChannel<T, TV> channel, double seconds)
    {
        var turns = _turns.Corner(1, channel.DopplersHertz.Length);
        Phases<T, TV>.Accumulate(channel.DopplersHertz, seconds, turns);
        var gains = _gains.Corner(_gains.Rows, turns.Columns);
        Elementwise<T, TV>.ScaleColumns(channel.Gains, turns, gains);
        return gains;
    }

    /// <summary>The rows that belong to one polarisation of the base station.</summary>
    private SplitMatrix<T> Weighted(int polarization, int rays) =>
        _weighted.Corner(_rows, rays).EveryNthRow(polarization, _panels.TxPolarizations);

    private SplitMatrix<T> Unfolded(in SplitMatrix<T> stack, int row) =>
        stack.Unfold(row, _rows, _panels.TxPositions, _paddedPositions);

    private void SumTaps(RayChannel<T, TV> channel)
    {
        for (int i = 0; i < channel.Taps.Length; i++)
        {
            var (first, count, _) = channel.Taps[i];
            var departures = channel.Departures.RowRange(first, count);
            Product<T, TV>.Multiply(_weighted.Block(0, first, _rows, count), departures, Unfolded(_taps, i));
        }
    }
}
