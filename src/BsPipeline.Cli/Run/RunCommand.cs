using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Cli;

/// <summary><c>bspipe run</c>: the paced real-time service.</summary>
internal sealed class RunCommand : Command
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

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
        builder.Services.AddSingleton<IHostLifetime, SignalsHandledElsewhere>();
        builder.Services.AddBsPipeline(ConfigurationSources.Load(parsed.GetValue(_config), parsed.UnmatchedTokens));
        builder.Services.AddBsPipeline(options => ApplyFlags(parsed, options));
        using var interruption = new Interruption();
        using var report = parsed.GetValue(_report) is { } path ? OutputFile.Whole(path) : null;
        using var host = builder.Build();
        if (Open(host, interruption.Token) is not { } worker)
            return Program.Done;
        var pipeline = worker.Pipeline;
        if (pipeline.HasRadio)
            interruption.Guard(pipeline.MuteRadios);
        WarnOfFile(pipeline);
        var setup = Setup(pipeline);

        host.Start();
        using var stopping = interruption.Token.Register(pipeline.RequestStop);
        if (Task.WaitAny(pipeline.Ready, worker.Completion) == 0)
            Output.Facts(setup);
        LiveView.Show(worker);
        host.StopAsync().GetAwaiter().GetResult();

        // A radio that may still be on matters more than a report that cannot be written.
        var figures = worker.GetReport();
        Output.Facts(Summary.OfRun(figures));
        try
        {
            report?.Stream.Write(Encoding.UTF8.GetBytes(figures.ToJson() + "\n"));
            report?.Commit();
        }
        finally
        {
            worker.Completion.GetAwaiter().GetResult();
        }

        return Program.Done;
    }

    /// <summary>Opens the source and the front ends and takes the memory. Null if a signal came first and that takes long.</summary>
    private static PipelineWorker? Open(IHost host, CancellationToken interruption)
    {
        var opening = Task.Run(host.Services.GetRequiredService<PipelineWorker>, CancellationToken.None);
        Progress.Ends(opening, Patience);
        if (!opening.IsFaulted)
            Output.Line("warming up");
        Task.WaitAny([opening, Task.Delay(Timeout.Infinite, interruption)], CancellationToken.None);
        return Progress.Ends(opening, Patience) ? opening.GetAwaiter().GetResult() : null;
    }

    private static void WarnOfFile(Pipeline pipeline)
    {
        if (pipeline.Source is not ChannelFile file)
            return;
        var options = pipeline.Options;
        var names = Settings.Plain.Section(nameof(options.File));
        ChannelChecks.WarnOfShape(file, names);
        ChannelChecks.WarnOfLowPower(file, options.NoisePower, $"set {names[nameof(options.File.Normalize)]}, or raise SnrDb");
    }

    private static List<(string, string)> Setup(Pipeline pipeline)
    {
        var options = pipeline.Options;
        List<(string, string)> facts =
        [
            ("source", SourceFactory.Describe(pipeline.Source, options)),
            ("method", Summary.Method(options.Beamformer, options.Precision)),
            ("slot", $"{options.SlotMicroseconds:0.###} µs with a budget of {options.Budget:0.###} µs"),
        ];
        if (pipeline.WebAddress is { } address)
            facts.Add((options.Http.Dashboard ? "page" : "http", address));
        return facts;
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

    /// <summary>The host's own lifetime misses hang-ups and everything before its start. <see cref="Interruption"/> takes its place.</summary>
    private sealed class SignalsHandledElsewhere : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
