using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Moves one user's H between frames and the forecaster's basis. All users of a store take turns with it.</summary>
internal sealed class StoreScratch<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly ArrayTransform<T, TV>? _transform;
    private readonly T[] _unrounded;
    private long _stamps;

    public StoreScratch(StoreSetup setup)
    {
        var shape = setup.Shape;
        Rank = Math.Min(setup.Streams, Math.Min(shape.RxAntennas, shape.TxAntennas));
        Channel = Workspace.Matrix(shape.RxAntennas, shape.TxAntennas);
        Audit = new(Workspace, shape, Rank);
        Product = new(Workspace, shape, Rank, setup.Precision, null);
        bool rounds = setup.Precision == SamplePrecision.Int16;
        _unrounded = PinnedArray.Create<T>(rounds ? 2 * shape.RxAntennas * shape.TxAntennas : 0);
        if (!setup.Options.Filter)
            return;
        var rx = ArrayGrid.Of(shape.RxAntennas, setup.Options.RxRows);
        _transform = new(Workspace, rx, ArrayGrid.Of(shape.TxAntennas, setup.Options.TxRows));
        if (!DryRun.IsActive)
            MoveToBins(Audit.Filler);
    }

    public Workspace<T, TV> Workspace { get; } = new();

    public ChannelProduct<T, TV> Product { get; }

    /// <summary>The rows that an audit looks at.</summary>
    public int Rank { get; }

    /// <summary>One H, Nr×Nt.</summary>
    public SplitMatrix<T> Channel { get; }

    public AuditScratch<T, TV> Audit { get; }

    public long NextStamp() => ++_stamps;

    /// <summary>Makes <see cref="Channel"/> h over the amplitude, in bins if there is a filter.</summary>
    public void Load(ChannelSamples h, double amplitude)
    {
        Product.Split(h, 1 / amplitude, Channel);
        _transform?.ToBins(Channel);
    }

    /// <summary>The way back, which destroys <see cref="Channel"/>. The scale is for 16-bit samples.</summary>
    public void Unload(double amplitude, Span<byte> to, float scale)
    {
        _transform?.ToAntennas(Channel);
        if (_unrounded.Length == 0)
        {
            Layout<T, TV>.Interleave(Channel, amplitude, MemoryMarshal.Cast<byte, T>(to));
            return;
        }

        Layout<T, TV>.Interleave(Channel, amplitude / scale, _unrounded);
        Narrowing.Round(MemoryMarshal.Cast<T, float>(_unrounded), 1, MemoryMarshal.Cast<byte, short>(to));
    }

    /// <summary>
    /// The audits then start from the same combiners as without the filter, so a filter that is not served changes nothing. A
    /// combiner that all antennas of the base station share ends up in its first bin.
    /// </summary>
    private void MoveToBins(SplitMatrix<T> combinerRows)
    {
        var channel = Channel;
        for (int row = 0; row < combinerRows.Rows; row++)
        {
            for (int i = 0; i < channel.Rows * channel.Columns; i++)
                channel[i / channel.Columns, i % channel.Columns] = Complex.Conjugate(combinerRows[row, i / channel.Columns]);
            _transform!.ToBins(channel);
            for (int bin = 0; bin < channel.Rows; bin++)
                combinerRows[row, bin] = Complex.Conjugate(channel[bin, 0]) / Math.Sqrt(channel.Columns);
        }
    }
}
