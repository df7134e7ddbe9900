using System.Diagnostics.CodeAnalysis;

namespace BsPipeline.Runtime;

/// <summary>Wakes one sleeping thread. A ring before the wait is not lost, and ringing costs little when nobody sleeps.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The event holds no handle until WaitHandle is read.")]
internal sealed class Doorbell
{
    private const int PatienceMilliseconds = 5;

    private readonly ManualResetEventSlim _rung = new(false, spinCount: 0);

    // The first wait creates the event's lock, which the slot thread must not be the one to do.
    public Doorbell() => _rung.Wait(1);

    public void Ring() => _rung.Set();

    /// <summary>Returns on a ring or after a short while; the caller looks again either way.</summary>
    public void Wait()
    {
        _rung.Wait(PatienceMilliseconds);
        _rung.Reset();
    }
}
