using System.Collections.Concurrent;

namespace BsPipeline.Cli;

/// <summary>Takes the lines of a command that runs inside another program, such as a test, in place of the console.</summary>
internal sealed class Transcript
{
    private static readonly AsyncLocal<Transcript?> Flowing = new();

    /// <summary>The one that the present command writes to, on any of its threads; null for the console.</summary>
    public static Transcript? Current => Flowing.Value;

    public ConcurrentQueue<string> Results { get; } = [];

    public ConcurrentQueue<string> Messages { get; } = [];

    /// <summary>Stops the command as a first Ctrl-C does.</summary>
    public CancellationToken Interruption { get; init; }

    /// <summary>Returns the exit status.</summary>
    public int Run(string[] arguments)
    {
        Flowing.Value = this;
        try
        {
            return Program.Execute(arguments);
        }
        finally
        {
            Flowing.Value = null;
        }
    }
}
