using System.CommandLine.Invocation;

namespace BsPipeline.Cli;

/// <summary>One entry: its names, one under the other, and its description beside them.</summary>
internal sealed record HelpRow(IReadOnlyList<string> Names, string Text);

internal sealed record HelpSection(string Title, IEnumerable<HelpRow> Rows);

/// <summary>A command whose help goes on after the options that describe themselves.</summary>
internal interface IHasSettings
{
    IEnumerable<HelpSection> Help();
}

/// <summary>Lays out a command's help in 100 columns.</summary>
/// <param name="standard">The parser's own help, for the list of commands.</param>
internal sealed class HelpPage(SynchronousCommandLineAction standard) : SynchronousCommandLineAction
{
    private const int Width = 100;
    private const int TextColumn = 36;

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var command = parseResult.CommandResult.Command;
        if (command is not IHasSettings settings)
            return standard.Invoke(parseResult);
        Wrap(command.Description!, Width).ForEach(Output.Line);
        Output.Line("");
        Output.Line($"Usage: bspipe {command.Name} {string.Concat(command.Arguments.Select(a => $"{a.Name} "))}[options]");
        var arguments = command.Arguments.Select(argument => new HelpRow([argument.Name], argument.Description!));
        var options = command.Options.Where(option => option.Description is not null)
            .Select(option => new HelpRow([$"{option.Name} {option.HelpName}"], option.Description!));
        foreach (var section in settings.Help().Prepend(new("Options", arguments.Concat(options))))
        {
            Output.Line("");
            Output.Line($"{section.Title}:");
            foreach (var row in section.Rows)
                Write(row);
        }

        return Program.Done;
    }

    private static void Write(HelpRow row)
    {
        var text = new Queue<string>(Wrap(row.Text, Width - TextColumn));
        foreach (string name in row.Names.Select(name => $"  {name.TrimEnd()}"))
        {
            bool hasRoom = name.Length + 2 <= TextColumn;
            Output.Line(hasRoom && text.TryDequeue(out string? line) ? name.PadRight(TextColumn) + line : name);
        }

        foreach (string line in text)
            Output.Line(new string(' ', TextColumn) + line);
    }

    private static List<string> Wrap(string text, int width)
    {
        var lines = new List<string>();
        foreach (string word in text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (lines.Count > 0 && lines[^1].Length + 1 + word.Length <= width)
                lines[^1] += $" {word}";
            else
                lines.Add(word);
        }

        return lines;
    }
}
