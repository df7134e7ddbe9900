namespace BsPipeline.Beamforming;

/// <summary>F_RF and each user's W_RF as a radio would make them, from a configuration's words or indices alone.</summary>
internal sealed class RebuiltAnalog<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public SplitMatrix<T> Tx { get; } = workspace.Matrix(options.Digital ? 0 : options.TxAntennas, options.TxPorts);

    public LaneMatrix<T> Rx { get; } = workspace.Lanes(options.Users, options.Digital ? 0 : options.RxAntennas, options.RxPorts);

    public void Take(BeamConfiguration beams)
    {
        if (!beams.IsHybrid)
            return;
        RebuildTx(beams);
        RebuildRx(beams);
        for (int user = 0; beams.HasAbsentAntennas && user < beams.Users; user++)
            AbsentAntennas.ClearRows(beams.AbsentAntennasOf(user), Rx.Lane(user));
    }

    private void RebuildTx(BeamConfiguration beams)
    {
        if (beams.TxCodebook is { } tx)
        {
            Elementwise<T, TV>.Clear(Tx);
            tx.Write<T>(beams.TxBeams, Tx);
            return;
        }

        Phases<T, TV>.FromWords(beams.TxWords, beams.PhaseBits, 1 / Math.Sqrt(beams.TxAntennas), Tx);
        if (beams.SubArrays)
            Elementwise<T, TV>.KeepBlockDiagonal(Tx);
    }

    private void RebuildRx(BeamConfiguration beams)
    {
        if (beams.RxCodebook is { } rx)
        {
            Elementwise<T, TV>.Clear(Rx.Flat);
            for (int user = 0; user < beams.Users; user++)
                rx.Write(beams.RxBeams.Slice(user * rx.Chains, rx.Chains), Rx.Lane(user));
            return;
        }

        int words = beams.RxAntennas * beams.RxChains;
        for (int user = 0; user < beams.Users; user++)
            Rx.Lane(user).CopyFrom(beams.RxWords.Slice(user * words, words));
        Phases<T, TV>.FromTurns(Rx.Flat, 1.0 / (1 << beams.PhaseBits), 1 / Math.Sqrt(beams.RxAntennas));
    }
}
