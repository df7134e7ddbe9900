namespace BsPipeline.Beamforming;

/// <summary>How a user came to be in its lane at the last admission.</summary>
internal enum Arrival
{
    /// <summary>It was there already.</summary>
    Stayed,

    /// <summary>It brought its warm state, from another lane or from an absence.</summary>
    Returned,

    New,
}

/// <summary>
/// What the engine keeps of one user. It goes with the user from lane to lane and through an absence. The user's combiners are
/// in its lane while it is served, where the kernels need them, and in <see cref="Parked"/> otherwise.
/// </summary>
internal sealed class UserState<T>(
    StridedMatrix<T> parked, SplitMatrix<T> parkedSubbands, SplitMatrix<T> ownColumns, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Null while it is nobody's.</summary>
    public int? Id { get; set; }

    public Arrival Arrival { get; set; }

    /// <summary>The last slot that served a user who is now absent.</summary>
    public long LastServed { get; set; } = long.MinValue;

    public StridedMatrix<T> Parked => parked;

    /// <summary>Where subbands lie in lanes: its part of each vector of them, side by side.</summary>
    public SplitMatrix<T> ParkedSubbands => parkedSubbands;

    /// <summary>In that layout: the adjoints of its own columns of F_RF, which do not depend on who else is served.</summary>
    public SplitMatrix<T> OwnColumns => ownColumns;

    public bool HasOwnColumns { get; set; }

    /// <summary>The most streams that it may have in the slot that it was last admitted to.</summary>
    public int Streams { get; set; }

    public AbsentAntennas Absent { get; } = new(options.RxAntennas);

    /// <summary>The slots in a row that have served it and left its combiners as they were.</summary>
    public int TurnsWithoutMove { get; set; }

    /// <summary>Each of its chains' entry of the users' beam table, if there is one.</summary>
    public ushort[] Beams { get; } = new ushort[options.HasRxBeams ? options.RxPorts : 0];

    public OwnBeams OwnBeams { get; } = new(options);

    /// <summary>The last arrival of anybody at which it held <see cref="Beams"/>, as the table's stage counts them.</summary>
    public long BeamsHeldAt { get; set; }

    /// <summary>The power that its combiner gathered in the last slot, and whether it had a fair rate there.</summary>
    public (double Gain, bool WasActive) LastSlot { get; set; }

    /// <summary>Makes it a new user in the lane that it has.</summary>
    public void Restart()
    {
        (Arrival, HasOwnColumns) = (Arrival.New, false);
        OwnBeams.Forget();
    }

    /// <summary>The next admission then takes the user for a new one.</summary>
    public void Forget()
    {
        (Id, LastServed, HasOwnColumns) = (null, long.MinValue, false);
        OwnBeams.Forget();
    }
}
