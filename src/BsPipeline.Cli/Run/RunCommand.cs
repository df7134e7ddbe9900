using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Cli;

/// <summary><c>bspipe run</c>: the paced real-time service.</summary>
internal sealed class RunCommand : Command
{
    private readonly Option<string?> _config = Flags.Text("--config", "FILE", "Settings as JSON. Without it: an emulated testbed-size cell.");
    private readonly Option<long?> _slots = Flags.Long("--slots", "Stop after this many frames. Without it: at Ctrl-C or SIGTERM.");
    private readonly Option<string?> _report = Flags.Text("--report", "REPORT.json", "Write the figures as JSON.");
    private readonly Option<string[]> _frontends = Flags.Repeated("--frontend", "KIND:TARGET", $"Add a front end: {FrontendFactory.Kinds}.");

    public RunCommand()
        : base("run", $"Run the real-time pipeline. {ConfigurationSources.Help}")
    {
        foreach (var option in new Option[] { _config, _slots, _report, _frontends })
            Options.Add(option);
        TreatUnmatchedTokensAsErrors = false;
        SetAction(Execute);
    }

    private int Execute(ParseResult parsed)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Logging.AddProvider(new OutputLoggerProvider());
        builder.Services.AddBsPipeline(ConfigurationSources.Load(parsed.GetValue(_config), parsed.UnmatchedTokens));
        builder.Services.AddBsPipeline(options => ApplyFlags(parsed, options));
        using var report = parsed.GetValue(_report) is { } path ? OutputFile.Whole(path) : null;
        using var host = builder.Build();
        var worker = host.Services.GetRequiredService<PipelineWorker>();
        var options = worker.Pipeline.Options;

        // From here on a signal stops the run cleanly.
        host.Start();
        Output.Facts(
        [
            ("source", worker.Pipeline.SourceDescription),
            ("method", Summary.Method(options.Beamformer, options.Precision)),
            ("slot", $"{options.SlotMicroseconds:0.###} µs with a budget of {options.Budget:0.###} µs"),
        ]);
        var stopped = host.WaitForShutdownAsync();
        LiveView.Show(worker, stopped);
        stopped.GetAwaiter().GetResult();

        var figures = worker.GetReport();
        Output.Facts(Summary.OfRun(figures));
        worker.Completion.GetAwaiter().GetResult();
        report?.Stream.Write(Encoding.UTF8.GetBytes(figures.ToJson() + "\n"));
        report?.Commit();
        return Program.Done;
    }

    private void ApplyFlags(ParseResult parsed, PipelineOptions options)
    {
        if (parsed.GetValue(_slots) is { } slots)
        {
            Flags.Names.Require(slots > 0, nameof(options.Slots), slots, "set it to at least 1, or leave it out to run until stopped");
            options.Slots = slots;
        }

        foreach (string frontend in parsed.GetValue(_frontends) ?? [])
            options.Frontends.Add(frontend);
        options.StopHostWhenDone = true;
        Paths.RequireDistinct([parsed.GetValue(_config), .. Paths.Of([options.Source])], [parsed.GetValue(_report), .. Paths.Of(options.Frontends)]);
    }
}
