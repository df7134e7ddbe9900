using System.Diagnostics;
using System.Runtime.InteropServices;

namespace BsPipeline.Cli;

/// <summary>
/// Turns Ctrl-C, Ctrl-\, SIGTERM or a hang-up into cancellation. A later signal ends the process as usual, but only once the
/// radios are muted. A lost terminal often hangs up twice, so that never does.
/// </summary>
internal sealed class Interruption : IDisposable
{
    // timeout(1) signals the process and then its group.
    private static readonly TimeSpan SameRequest = TimeSpan.FromMilliseconds(500);

    private readonly Lazy<Stopwatch> _sinceFirst = new(Stopwatch.StartNew);
    private readonly CancellationTokenSource _source = new();
    private readonly List<IDisposable> _registrations = [];
    private volatile Action? _muteRadios;

    public Interruption()
    {
        foreach (var signal in new[] { PosixSignal.SIGINT, PosixSignal.SIGQUIT, PosixSignal.SIGTERM, PosixSignal.SIGHUP })
            _registrations.Add(PosixSignalRegistration.Create(signal, Cancel));
        if (Transcript.Current is { } transcript)
            _registrations.Add(transcript.Interruption.Register(_source.Cancel));
    }

    /// <summary>Whether the process has been asked to end.</summary>
    public static bool HasHappened { get; private set; }

    public CancellationToken Token => _source.Token;

    /// <summary>
    /// Has the radios muted before a signal ends the process, and refuses to be suspended while they may be on.
    /// </summary>
    public void Guard(Action muteRadios)
    {
        _muteRadios = muteRadios;
        if (!OperatingSystem.IsWindows())
            _registrations.Add(PosixSignalRegistration.Create(PosixSignal.SIGTSTP, RefuseSuspension));
    }

    public void Dispose() => _registrations.ForEach(registration => registration.Dispose());

    private static void RefuseSuspension(PosixSignalContext signal)
    {
        signal.Cancel = true;
        Output.Warning("Suspending would leave the radios on; press Ctrl-C to mute them and stop.");
    }

    private void Cancel(PosixSignalContext signal)
    {
        signal.Cancel = _sinceFirst.Value.Elapsed < SameRequest || signal.Signal == PosixSignal.SIGHUP;
        HasHappened = true;
        _source.Cancel();
        if (!signal.Cancel)
            _muteRadios?.Invoke();
    }
}
