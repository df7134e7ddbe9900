namespace BsPipeline.Research;

/// <summary>When a key of a sweep does nothing. A test holds these rules against what each flag really changes.</summary>
internal static class IdleSweepKeys
{
    /// <summary>The cases are each method at each value of the axis. A key is idle only if it is so in all of them.</summary>
    public static string? Reason(string key, SweepAxis axis, (SweepOptions Point, Method Method, BeamformerOptions Array)[] cases)
    {
        if (key == (axis == SweepAxis.Snr ? nameof(SweepOptions.SnrDb) : $"{axis}"))
            return "the sweep is over that setting";
        string?[] reasons = [.. cases.Select(one => Reason(key, one.Point, one.Method, one.Array))];
        return reasons.Contains(null) ? null : reasons[0];
    }

    private static string? Reason(string key, SweepOptions point, Method method, BeamformerOptions array)
    {
        bool drawsNothing = point is { File: not null, CsiError: 0 } && array.Start == CombinerStart.Ezf;
        bool slotsAreAlike = point is { Doppler: 0, IsSounded: false } and ({ CsiError: 0 } or { File: not null });
        bool keepsNothing = method.Fast is null || (!method.Iterates && array is { Digital: true, Start: CombinerStart.Ezf });
        return key switch
        {
            nameof(point.Iterations) when !method.Iterates => "none of the algorithms iterates",
            nameof(point.PhaseBits) or nameof(point.TxChains) when array.Digital => "none of the algorithms has phase words",
            nameof(point.PhaseBits) when array is { HasTxBeams: true, HasRxBeams: true } =>
                "both ends have beams in place of words",
            nameof(point.CsiError) when method.IsBound => "the bounds take the true channel",
            nameof(point.CsiDelay) when slotsAreAlike => "the channel does not move",
            nameof(point.Doppler) when point is { Slots: 1, CsiDelay: 0 } => "there is one slot, and no delay",
            nameof(point.Slots) when slotsAreAlike && keepsNothing => "the channel does not move, and every slot starts afresh",
            nameof(point.Seed) when drawsNothing => "the channels come from a file, and nothing is drawn",
            _ => null,
        };
    }
}
