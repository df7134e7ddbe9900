using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>
/// Passes messages to the host's logger on a thread of its own, so that a log that blocks or throws holds up nothing.
/// </summary>
internal sealed class BackgroundLog : ILogger, IDisposable
{
    private const int MaxQueued = 256;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly BlockingCollection<Action> _messages = new(MaxQueued);
    private readonly ILogger _logger;
    private readonly Thread _thread;

    public BackgroundLog(ILogger logger)
    {
        _logger = logger;
        _thread = new(Run) { Name = "bspipe log", IsBackground = true };
        _thread.Start();
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        TryAdd(() => _logger.Log(logLevel, eventId, state, exception, formatter));

    /// <summary>Waits a short while for all that has been logged to be written.</summary>
    public void Flush()
    {
        var written = new TaskCompletionSource();
        if (TryAdd(written.SetResult))
            written.Task.Wait(Patience);
    }

    public void Dispose()
    {
        _messages.CompleteAdding();
        _thread.Join(Patience);
    }

    private bool TryAdd(Action message)
    {
        try
        {
            return _messages.TryAdd(message);
        }
        catch (InvalidOperationException)
        {
            // A thread that was given up has outlived the run.
            return false;
        }
    }

    private void Run()
    {
        foreach (var message in _messages.GetConsumingEnumerable())
        {
            try
            {
                message();
            }
            catch (Exception)
            {
                // There is nowhere left to tell of a log that fails.
            }
        }
    }
}
