using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Globalization;
using System.Text;

namespace BsPipeline.Cli;

/// <summary>Picks the command, and turns every failure into one line and an exit status.</summary>
internal static class Program
{
    public const int Done = 0, Failed = 1, BadInput = 2;

    private static int Main(string[] args)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        FileSizeSignal.Ignore();
        int status = Execute(args);
        Output.Flush();

        // The result of a run is its beams. For the other commands it is what they print.
        if (status != Done || args is ["run", ..] || Output.Failure is not { } failure)
            return status;
        Output.Error(new WriteFailedException("The output", failure).Message);
        return Failed;
    }

    internal static int Execute(string[] args)
    {
        var root = new RootCommand("Computes a base station's multi-user beams from its channel state, slot by slot.")
        {
            new RunCommand(),
            new SolveCommand(),
            new ProfileCommand(),
            new SweepCommand(),
            new SimulateCommand(),
            new ChannelsCommand(),
            new InspectCommand(),
            new ValidateCommand(),
        };
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpPage((SynchronousCommandLineAction)help.Action!);
        try
        {
            var parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
            if (parsed.Errors.Count > 0)
                throw Flags.Explain(parsed);
            return parsed.Invoke(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        }
        catch (Exception e)
        {
            var cause = e is AggregateException several ? several.Flatten().InnerExceptions[0] : e;
            Output.Error(cause switch
            {
                OperationCanceledException => "Interrupted before the work was complete.",
                OutOfMemoryException => "Memory ran out; use fewer users, antennas, subbands or streams, or allow more memory.",
                BadInputException or IOException or UnauthorizedAccessException => cause.Message,
                _ => $"{cause.GetType().Name}: {cause.Message}",
            });
            return cause is BadInputException ? BadInput : Failed;
        }
    }
}
