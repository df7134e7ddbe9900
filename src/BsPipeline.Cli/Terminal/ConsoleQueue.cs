using System.Collections.Concurrent;

namespace BsPipeline.Cli;

/// <summary>
/// Does one stream's writes in order on a thread of its own. A caller waits for its write, but only briefly, so a full pipe
/// or a full disk never stands between the program and its radios.
/// </summary>
internal sealed class ConsoleQueue
{
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(250);

    private readonly BlockingCollection<(Action Write, TaskCompletionSource Done)> _writes = [];
    private readonly Lock _lock = new();
    private Task _last = Task.CompletedTask;
    private Task? _overdue;

    public ConsoleQueue(string name) => new Thread(Run) { Name = name, IsBackground = true }.Start();

    /// <summary>The first write that failed.</summary>
    public Exception? Failure { get; private set; }

    /// <summary>True while nobody takes what was written.</summary>
    public bool IsStuck => _overdue is { IsCompleted: false };

    /// <summary>Ends when all that has been queued is written or has failed.</summary>
    public Task Drained => _last;

    public void Add(Action write)
    {
        var done = new TaskCompletionSource();
        lock (_lock)
        {
            _writes.Add((write, done));
            _last = done.Task;
        }

        if (!IsStuck && !done.Task.Wait(Patience))
            _overdue = done.Task;
    }

    private void Run()
    {
        foreach (var (write, done) in _writes.GetConsumingEnumerable())
        {
            try
            {
                write();
            }
            catch (Exception e)
            {
                Failure ??= e;
            }

            done.SetResult();
        }
    }
}
