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
    private readonly Option<bool> _dashboard =
        Flags.Switch("--dashboard", $"Serve the live page on http://127.0.0.1:{HttpOptions.DashboardPort}/, or on --Http:Port=N.");

    public RunCommand()
        : base("run", $"Run the real-time pipeline. {ConfigurationSources.Help}")
    {
        foreach (var option in new Option[] { _config, _slots, _report, _frontends, _dashboard })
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
        if (worker.Pipeline.Source is ChannelFile file)
        {
            var names = Settings.Plain.Section(nameof(options.File));
            ChannelChecks.WarnOfShape(file, names);
            ChannelChecks.WarnOfLowPower(file, options.NoisePower, $"set {names[nameof(options.File.Normalize)]}, or raise SnrDb");
        }

        // From here on a signal stops the run cleanly.
        host.Start();
        Output.Facts(
        [
            ("source", SourceFactory.Describe(worker.Pipeline.Source, options)),
            ("method", Summary.Method(options.Beamformer, options.Precision)),
            ("slot", $"{options.SlotMicroseconds:0.###} µs with a budget of {options.Budget:0.###} µs"),
            .. worker.Pipeline.WebAddress is { } address ? [(options.Http.Dashboard ? "page" : "http", address)] : Array.Empty<(string, string)>(),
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
        options.Http.Dashboard |= parsed.GetValue(_dashboard);
        options.StopHostWhenDone = true;
        Paths.RequireDistinct(
            [parsed.GetValue(_config), options.Calibration, SourceFactory.FileOf(options.Source)], [parsed.GetValue(_report)], options.Frontends);
    }
}
