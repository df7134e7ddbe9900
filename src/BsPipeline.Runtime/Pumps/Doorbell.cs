using System.Diagnostics.CodeAnalysis;

namespace BsPipeline.Runtime;

/// <summary>
/// Wakes one sleeping thread. A ring before the wait is not lost. Ringing takes no lock, so a sleeper that is preempted cannot
/// hold up the slot thread, and it makes a system call only when somebody sleeps.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The event lives as long as its threads, and its handle is finalised.")]
internal sealed class Doorbell
{
    private const int PatienceMilliseconds = 5;
    private const int Quiet = 0, Rung = 1, Sleeping = 2;

    // The kernel knows a futex by its address, so it must not move.
    private readonly int[] _state = GC.AllocateArray<int>(1, pinned: true);

    // On Windows this is the kernel's own event.
    private readonly AutoResetEvent? _withoutFutex = Posix.HasFutex ? null : new(false);

    // The first call makes the stub, which the slot thread must not be the one to do.
    public Doorbell() => Wake();

    public void Ring()
    {
        if (Interlocked.Exchange(ref _state[0], Rung) == Sleeping)
            Wake();
    }

    /// <summary>Returns on a ring or after a short while; the caller looks again either way.</summary>
    /// <returns>Whether it has rung since the last wait.</returns>
    public bool Wait(int milliseconds = PatienceMilliseconds)
    {
        if (Interlocked.CompareExchange(ref _state[0], Sleeping, Quiet) == Quiet)
        {
            if (_withoutFutex is null)
                Posix.SleepWhile(ref _state[0], Sleeping, milliseconds);
            else
                _withoutFutex.WaitOne(milliseconds);
        }

        return Interlocked.Exchange(ref _state[0], Quiet) == Rung;
    }

    private void Wake()
    {
        if (_withoutFutex is null)
            Posix.WakeSleeper(ref _state[0]);
        else
            _withoutFutex.Set();
    }
}
