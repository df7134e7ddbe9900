using System.Collections.Concurrent;
using BsPipeline.Cli;

namespace BsPipeline.Tests;

/// <summary>
/// A command that runs inside the tests' process, which saves the seconds that a new one spends on compiling the engine. Its
/// paths must be absolute. tests/README.md says what needs a process of its own.
/// </summary>
internal sealed class Call : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Transcript _transcript;
    private readonly Task<int> _status;

    public Call(params string[] arguments)
    {
        _transcript = new() { Interruption = _stop.Token };
        _status = Task.Factory.StartNew(
            () => _transcript.Run(arguments), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Starts a <c>run</c>, and waits until it is ready for its first slot.</summary>
    public static Call Ready(params string[] arguments)
    {
        var run = new Call(arguments);
        try
        {
            run.WaitForLine("budget");
            return run;
        }
        catch
        {
            run.Dispose();
            throw;
        }
    }

    public void WaitForLine(string part)
    {
        Tool.Until(() => _status.IsCompleted || HasLine());
        Assert.True(HasLine(), $"It ended without printing '{part}': {Text(_transcript.Results)}{Text(_transcript.Messages)}");

        bool HasLine() => _transcript.Results.Any(line => line.Contains(part, StringComparison.Ordinal));
    }

    /// <summary>Interrupts it as Ctrl-C would, and waits for the end.</summary>
    public Finished Stop()
    {
        _stop.Cancel();
        return Wait();
    }

    public Finished Wait()
    {
        Assert.True(_status.Wait(Tool.Patience), "It did not end.");
        return new(_status.Result, Text(_transcript.Results), Text(_transcript.Messages));
    }

    public void Dispose()
    {
        _stop.Cancel();
        if (_status.Wait(Tool.Patience))
            _stop.Dispose();
    }

    private static string Text(ConcurrentQueue<string> lines) => string.Concat(lines.Select(line => line + "\n"));
}
