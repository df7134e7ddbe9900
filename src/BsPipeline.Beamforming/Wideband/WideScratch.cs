namespace BsPipeline.Beamforming;

/// <summary>The matrices of one worker. Nothing in them outlives its work on one <see cref="BandVector{T, TV}"/>.</summary>
internal sealed class WideScratch<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, int index)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public readonly int Index = index;

    /// <summary>K×K.</summary>
    public readonly WideMatrix<T, TV> Square = workspace.Wide(options.TotalStreams, options.TotalStreams);
    public readonly WideMatrix<T, TV> OtherSquare = workspace.Wide(options.TotalStreams, options.TotalStreams);
    public readonly WideMatrix<T, TV> Pivots = workspace.Wide(1, options.TotalStreams + 1);

    /// <summary>Ports×K.</summary>
    public readonly WideMatrix<T, TV> Beams = workspace.Wide(options.TxPorts, options.TotalStreams);

    public readonly WideMatrix<T, TV> OtherBeams =
        workspace.Wide(options.Algorithm == Algorithm.Wdop ? 0 : options.TxPorts, options.TotalStreams);

    /// <summary>Ns×Ns for each user.</summary>
    public readonly LaneMatrix<T> Small = workspace.Lanes(options.Users * TV.Count, options.Streams, options.Streams);
    public readonly LaneMatrix<T> OtherSmall = workspace.Lanes(options.Users * TV.Count, options.Streams, options.Streams);

    /// <summary>A row of Ns for each user.</summary>
    public readonly LaneMatrix<T> SmallRow = workspace.Lanes(options.Users * TV.Count, 1, options.Streams);

    /// <summary>The shape of the users' combiners.</summary>
    public readonly LaneMatrix<T> Combiners = workspace.Lanes(options.Users * TV.Count, options.RxPorts, options.Streams);

    /// <summary>K² powers between the streams.</summary>
    public readonly WideReals<TV> Couplings = workspace.Reals(options.TotalStreams * options.TotalStreams);

    /// <summary>One of each for every stream.</summary>
    public readonly WideReals<TV> Weights = workspace.Reals(options.TotalStreams), Floors = workspace.Reals(options.TotalStreams);
    public readonly WideReals<TV> Charges = workspace.Reals(options.TotalStreams), Powers = workspace.Reals(options.TotalStreams);
}
