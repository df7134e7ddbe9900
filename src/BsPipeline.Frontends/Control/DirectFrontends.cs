namespace BsPipeline.Frontends;

/// <summary>
/// Front ends without a clock or a queue, as in solve: each gets every slot, and the first that fails ends the work.
/// </summary>
internal sealed class DirectFrontends(IEnumerable<IRfFrontend> frontends, BeamformerOptions options)
{
    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(10);

    private readonly RadioControl[] _controls =
        [.. frontends.Select(frontend => new RadioControl(frontend, options, TimeSpan.MaxValue, TimeProvider.System))];

    private readonly Lock _muting = new();
    private volatile bool _muted;

    public bool HasRadio => _controls.Any(control => control.IsRadio);

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        foreach (var control in _controls)
        {
            if (beams.Rejection != Rejection.None && !control.Frontend.SeesRejectedSlots)
                continue;
            lock (control)
            {
                long start = TimeProvider.System.GetTimestamp();
                while (!_muted && control.Frontend is IRadioLink { IsBusy: true } && control.Counts.Errors == 0)
                {
                    if (TimeProvider.System.GetElapsedTime(start) > MaxWait)
                        throw new IOException($"The front end {control.Frontend.Name} does not read its frames.");
                    Thread.Sleep(1);
                }

                control.Take(beams, csi, TimeProvider.System.GetTimestamp());
            }

            if (control.Counts.FirstError is { } cause)
                throw new IOException($"The front end {control.Frontend.Name} failed: {cause.Message}", cause);
        }
    }

    /// <summary>
    /// Mutes them all at once, so that one that hangs keeps no other on. Any thread may call it, even during a slot.
    /// </summary>
    /// <returns>The failure that names the radios that could not be muted, if any.</returns>
    public IOException? Mute()
    {
        lock (_muting)
        {
            if (!_muted)
            {
                _muted = true;
                Task[] mutes = [.. _controls.Select(StartMuting)];
                Task.WaitAll(mutes, 1.5 * RadioShutdown.Patience);
            }
        }

        return RadioShutdown.Unmuted(_controls);
    }

    /// <summary>Completes every front end, also after one has failed to.</summary>
    public void Complete()
    {
        Exception? first = null;
        foreach (var control in _controls)
        {
            try
            {
                control.Frontend.Complete();
            }
            catch (IOException e)
            {
                first ??= e;
            }
        }

        if (first is not null)
            throw new IOException(first.Message, first);
    }

    private static Task StartMuting(RadioControl control) => Task.Factory.StartNew(
        () =>
        {
            lock (control)
                control.MuteForGood();
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);
}
