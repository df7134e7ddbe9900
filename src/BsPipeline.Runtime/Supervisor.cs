namespace BsPipeline.Runtime;

/// <summary>
/// Starts a run's threads and ends them in order, radios first. It has a thread of its own, so that the radios are muted
/// even when the slot thread is stuck or still warming up, and also when the process crashes or exits under it.
/// </summary>
internal sealed class Supervisor(
    Action<CancellationToken> runSlots, SourcePump source, FrontendPump[] frontends, TelemetryPump telemetry, BackgroundLog log)
    : IDisposable
{
    // The slot in progress gets this long to reach the radios. When the source ends, so do the slots that are queued for them.
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly TaskCompletionSource _completion = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _stop = new();
    private Thread? _thread;
    private Exception? _slotFailure;

    public Task Completion => _completion.Task;

    public void Start()
    {
        _thread = new(Run) { Name = "bspipe supervisor", IsBackground = true };
        _thread.Start();
    }

    public void RequestStop()
    {
        if (_thread is null)
            _completion.TrySetResult();

        // A source's own callbacks run on another thread, where they hold up nobody.
        _ = _stop.CancelAsync();
    }

    /// <summary>Returns when every radio is muted or given up. Any thread may call it.</summary>
    public void MuteRadios()
    {
        RequestStop();
        FrontendPump[] radios = [.. frontends.Where(pump => pump.Control.IsRadio)];
        Array.ForEach(radios, pump => pump.Close(TimeSpan.Zero));
        Array.ForEach(radios, pump => pump.Finish());
    }

    public void Dispose()
    {
        RequestStop();
        _thread?.Join();
    }

    private void Run()
    {
        AppDomain.CurrentDomain.UnhandledException += OnProcessEnd;
        AppDomain.CurrentDomain.ProcessExit += OnProcessEnd;
        Exception? failure;
        try
        {
            failure = RunToEnd();
        }
        catch (Exception e)
        {
            MuteRadios();
            failure = e;
        }

        AppDomain.CurrentDomain.UnhandledException -= OnProcessEnd;
        AppDomain.CurrentDomain.ProcessExit -= OnProcessEnd;
        if (RadioShutdown.Unmuted(frontends.Select(pump => pump.Control)) is { } unmuted)
            failure = failure is null ? unmuted : new IOException($"{unmuted.Message} Also: {failure.Message}", failure);
        if (failure is not null)
            log.PipelineFailed(failure.Message, failure);
        log.Flush();
        if (failure is null)
            _completion.SetResult();
        else
            _completion.SetException(failure);
    }

    private Exception? RunToEnd()
    {
        Array.ForEach(frontends, pump => pump.Start());
        telemetry.Start();
        var slotsEnded = new TaskCompletionSource();
        new Thread(() => RunSlots(slotsEnded)) { Name = "bspipe slot", IsBackground = true }.Start();
        WaitHandle.WaitAny([((IAsyncResult)slotsEnded.Task).AsyncWaitHandle, _stop.Token.WaitHandle]);

        var grace = _stop.IsCancellationRequested || _slotFailure is not null ? TimeSpan.Zero : Grace;
        RequestStop();
        slotsEnded.Task.Wait(Grace);
        foreach (var pump in frontends.Where(pump => pump.Control.IsRadio))
            pump.Close(grace);
        slotsEnded.Task.Wait(Patience);
        Array.ForEach(frontends, pump => pump.Close(grace));

        Exception?[] failures = [_slotFailure, source.Finish(), .. frontends.Select(pump => pump.Finish())];
        foreach (var pump in frontends.Where(pump => pump.IsAbandoned))
            log.FrontendHangs(pump.Control.Frontend.Name);
        telemetry.Finish();
        return failures.FirstOrDefault(failure => failure is not null);
    }

    private void RunSlots(TaskCompletionSource ended)
    {
        try
        {
            runSlots(_stop.Token);
        }
        catch (OperationCanceledException) when (_stop.IsCancellationRequested)
        {
            // This is how the warm-up stops.
        }
        catch (Exception e)
        {
            _slotFailure = e;
        }

        ended.SetResult();
    }

    private void OnProcessEnd(object? sender, EventArgs e) => MuteRadios();
}
