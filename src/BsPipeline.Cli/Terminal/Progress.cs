using System.Diagnostics;
using Spectre.Console;

namespace BsPipeline.Cli;

/// <summary>Runs long work with its progress and time left on show, and lets a signal cancel it.</summary>
internal static class Progress
{
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(1), PipeInterval = TimeSpan.FromSeconds(5);

    /// <summary>The work calls back with the number of units done, from any thread.</summary>
    public static void Run(string units, long total, Action<Action<long>, CancellationToken> work, Action? muteRadios = null)
    {
        using var cancellation = new Interruption();
        if (muteRadios is not null)
            cancellation.Guard(muteRadios);
        long done = 0;
        var task = Task.Factory.StartNew(
            () => work(count => Volatile.Write(ref done, count), cancellation.Token),
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        if (muteRadios is not null)
            task = Task.WhenAny(task, GiveUpAfterSignal(cancellation.Token)).Unwrap();
        if (!Ends(task, Quiet))
        {
            if (Output.IsLive)
                Output.Draw(task, () => ShowBar(task, units, total, () => Volatile.Read(ref done)));
            else
                ShowLines(task, units, total, () => Volatile.Read(ref done));
        }

        task.GetAwaiter().GetResult();
    }

    public static bool Ends(Task task, TimeSpan within) => Task.WaitAny([task], within) >= 0;

    /// <summary>Work that hangs in a front end never sees the signal. By this time its radios are muted or given up.</summary>
    private static async Task GiveUpAfterSignal(CancellationToken signal)
    {
        await Task.Delay(Timeout.Infinite, signal).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.Delay(2 * RadioShutdown.Patience, CancellationToken.None).ConfigureAwait(false);
        signal.ThrowIfCancellationRequested();
    }

    private static void ShowBar(Task work, string units, long total, Func<long> done) =>
        AnsiConsole.Progress().AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                var bar = context.AddTask($"{total} {units}", maxValue: total);
                while (!Ends(work, TimeSpan.FromMilliseconds(200)))
                    bar.Value = done();
            });

    private static void ShowLines(Task work, string units, long total, Func<long> done)
    {
        long first = done();
        var clock = Stopwatch.StartNew();
        while (!Ends(work, PipeInterval))
        {
            long now = done();
            string left = now > first ? $", about {clock.Elapsed.TotalSeconds * (total - now) / (now - first):0} s left" : "";
            Output.Note($"{now} of {total} {units}{left}");
        }
    }
}
