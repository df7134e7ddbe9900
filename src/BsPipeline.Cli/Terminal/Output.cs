using Microsoft.Extensions.Logging;
using Spectre.Console;

namespace BsPipeline.Cli;

/// <summary>
/// Results go to standard output and everything else to standard error. Users' text is never markup or control codes.
/// </summary>
internal static class Output
{
    private static readonly ConsoleQueue Results = new("bspipe stdout"), Messages = new("bspipe stderr");

    private static readonly bool CanRedraw =
        !Console.IsOutputRedirected && AnsiConsole.Profile.Capabilities.Ansi && AnsiConsole.Profile.Width >= 40;

    /// <summary>True on a terminal that can redraw.</summary>
    public static bool IsLive => CanRedraw && Transcript.Current is null;

    /// <summary>Shows the pipeline's warnings. Its errors come back as exceptions.</summary>
    public static ILogger Logger { get; } = new WarningLogger(text => text);

    /// <summary>Why standard output is incomplete, if it is.</summary>
    public static Exception? Failure => Results.Failure;

    public static void Line(string text)
    {
        if (Transcript.Current is { } transcript)
            transcript.Results.Enqueue(Printable(text));
        else
            Results.Add(() => Console.Out.WriteLine(Printable(text)));
    }

    /// <summary>A line that is left out when nobody reads.</summary>
    public static void Progress(string text)
    {
        if (!Results.IsStuck)
            Line(text);
    }

    /// <summary>Progress for standard error.</summary>
    public static void Note(string text)
    {
        if (!Messages.IsStuck)
            Message(text);
    }

    /// <summary>
    /// Shows a display that lasts as long as some work, and waits for the work.
    /// A terminal that is gone or stopped holds up neither.
    /// </summary>
    public static void Draw(Task work, Action display)
    {
        var drawing = Task.Factory.StartNew(
            display, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Task.WaitAny(work);
        Task.WaitAny([drawing], TimeSpan.FromSeconds(1));
    }

    /// <summary>Waits until all is written. Once the process has been asked to end, it waits only briefly.</summary>
    public static void Flush()
    {
        var patience = Interruption.HasHappened ? TimeSpan.FromSeconds(1) : Timeout.InfiniteTimeSpan;
        Task.WaitAll([Results.Drained, Messages.Drained], patience);
    }

    public static void Warning(string text)
    {
        if (IsLive && !Console.IsErrorRedirected)
            Results.Add(() => AnsiConsole.MarkupLineInterpolated($"[yellow]warning:[/] {Printable(text)}"));
        else
            Message($"warning: {text}");
    }

    public static void Warnings(IEnumerable<string> texts) => texts.ToList().ForEach(Warning);

    public static void Error(string text) => Message($"bspipe: {text}");

    public static void Facts(IReadOnlyList<(string Label, string Text)> facts)
    {
        int width = facts.Max(fact => fact.Label.Length) + 2;
        foreach (var (label, text) in facts)
            Line(label.PadRight(width) + text);
    }

    /// <summary>Ruled on a terminal, plain columns in a pipe. All but the first column are flush right.</summary>
    public static void Table(string[] headers, IEnumerable<string[]> rows)
    {
        string[][] cells = [.. rows.Prepend(headers).Select(row => row.Select(Printable).ToArray())];
        int[] widths = PlainTable.Widths(cells);
        if (IsLive && widths.Sum() + 3 * widths.Length < AnsiConsole.Profile.Width)
        {
            var table = new Table().RoundedBorder();
            for (int i = 0; i < headers.Length; i++)
                table.AddColumn(new TableColumn(new Text(cells[0][i])) { Alignment = i == 0 ? Justify.Left : Justify.Right });
            foreach (string[] row in cells[1..])
                table.AddRow(row.Select(cell => new Text(cell)));
            Results.Add(() => AnsiConsole.Write(table));
            return;
        }

        foreach (string line in (string[])["", .. PlainTable.Lines(cells), ""])
            Line(line);
    }

    public static string Printable(string text) => string.Concat(text.Select(c => c switch
    {
        '\r' or '\n' or '\t' => ' ',
        _ when char.IsControl(c) => '?',
        _ => c,
    }));

    private static void Message(string text)
    {
        if (Transcript.Current is { } transcript)
            transcript.Messages.Enqueue(Printable(text));
        else
            Messages.Add(() => StandardError.WriteLine(Printable(text)));
    }

    internal sealed class WarningLogger(Func<string, string> respell) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel == LogLevel.Warning;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (IsEnabled(logLevel))
                Warning(respell(formatter(state, exception)));
        }
    }
}

internal sealed class OutputLoggerProvider(Func<string, string> respell) : ILoggerProvider
{
    public ILogger CreateLogger(string categoryName) => new Output.WarningLogger(respell);

    public void Dispose()
    {
    }
}
