namespace BsPipeline.Beamforming;

/// <summary>Where the vectors' channels come from: a frame's samples, or a store's models of the users.</summary>
internal abstract class WideChannel<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>Takes the slot's CSI through the users' combiners, and writes each user's status.</summary>
    public abstract void Project(in Slot slot, scoped Span<UserStatus> status);

    /// <summary>Sets the whitened ports for a new F_RF or new CSI.</summary>
    public abstract bool TryAim();

    /// <summary>Gives a vector and its uplink the channel at those ports, and the noise that its beams are made for.</summary>
    public abstract void ToPorts(BandVector<T, TV> vector, int worker);

    /// <summary>
    /// Writes a vector's part of what the users ask of the whitened ports, ports×Nt, from the gradient of its solved uplink.
    /// </summary>
    public abstract void Ask(BandVector<T, TV> vector, in WideMatrix<T, TV> gradient, in SplitMatrix<T> asked, int worker);

    /// <summary>The adjoints of a user's own columns of F_RF.</summary>
    public abstract SplitMatrix<T> OwnColumns(int user);

    /// <summary>A user's words as they are emitted.</summary>
    public abstract ReadOnlySpan<ushort> WordsOf(int user);

    /// <summary>Writes a user's W_BB, given the unitary matrix that turns its combiner onto its streams.</summary>
    public abstract void WriteCombiner(
        BandVector<T, TV> vector, int user, in WideMatrix<T, TV> turn, in WideMatrix<T, TV> to, WideScratch<T, TV> scratch);

    /// <summary>Looks at the beams that a slot is about to send, before <see cref="NoiseOf"/> is asked.</summary>
    public virtual void TakeBeams(BeamConfiguration beams)
    {
    }

    /// <summary>
    /// A user's thermal noise, and that with all that the error of its CSI lets through, on the vector's scale.
    /// </summary>
    public abstract (TV Thermal, TV Expected) NoiseOf(BandVector<T, TV> vector, int user, in Slot slot);
}
