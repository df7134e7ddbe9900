using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Cli;

/// <summary><c>bspipe run</c>: the paced real-time service.</summary>
internal sealed class RunCommand : Command, IHasSettings
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly PipelineFlags _settings = new();
    private readonly Option<string?> _report = Flags.Text("--report", "REPORT.json", "Write the figures as JSON.");

    public RunCommand()
        : base("run", "Run the real-time pipeline. Settings come from --config, then from BSPIPE_Section__Key in the "
            + "environment, then from flags and --Section:Key=value. Later ones win.")
    {
        foreach (var option in _settings.All.Append(_report))
            Options.Add(option);
        TreatUnmatchedTokensAsErrors = false;
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => SettingHelp.OfPipeline();

    private int Execute(ParseResult parsed)
    {
        string? reportPath = parsed.GetValue(_report);
        var request = _settings.Read(parsed, reportPath);
        request.Options.StopHostWhenDone = true;
        return request.Spellings.InErrorsOf(() => Run(request, reportPath));
    }

    private static int Run(PipelineRequest request, string? reportPath)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Logging.AddProvider(new OutputLoggerProvider(request.Spellings.Respelt));
        builder.Services.AddSingleton<IHostLifetime, SignalsHandledElsewhere>();
        builder.Services.AddBsPipeline();
        builder.Services.AddSingleton(Microsoft.Extensions.Options.Options.Create(request.Options));
        using var interruption = new Interruption();
        using var report = reportPath is null ? null : OutputFile.Whole(reportPath);
        using var host = builder.Build();
        if (Open(host, interruption.Token) is not { } worker)
            return Program.Done;
        var pipeline = worker.Pipeline;
        if (pipeline.HasRadio)
            interruption.Guard(pipeline.MuteRadios);
        if (request.Warning is { } warning)
            Output.Warning(warning);
        Output.Warnings(IdleSettings.Warnings(request.Given, SettingsUse.Run, request.Options));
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

    /// <summary>Opens the source and the front ends and takes the memory. Null if that outlasts a signal.</summary>
    private static PipelineWorker? Open(IHost host, CancellationToken interruption)
    {
        var opening = Task.Run(host.Services.GetRequiredService<PipelineWorker>, CancellationToken.None);
        Progress.Ends(opening, Patience);
        if (!opening.IsFaulted)
            Output.Line("warming up");
        Task.WaitAny([opening, Task.Delay(Timeout.Infinite, interruption)], CancellationToken.None);
        return Progress.Ends(opening, Patience) ? opening.GetAwaiter().GetResult() : null;
    }

    private static List<(string, string)> Setup(Pipeline pipeline)
    {
        var options = pipeline.Options;
        List<(string, string)> facts =
        [
            ("source", pipeline.Source.Describe()),
            ("method", Summary.Method(options.Beamformer, options.Precision)),
            ("slot", Summary.Slot(options)),
            .. CarrierSummary.Of(pipeline.Carrier, options.Beamformer),
        ];
        if (pipeline.WebAddress is { } address)
            facts.Add((options.Http.Dashboard ? "page" : "http", address));
        return facts;
    }

    /// <summary>
    /// The host's own lifetime misses hang-ups and everything before its start. <see cref="Interruption"/> takes its place.
    /// </summary>
    private sealed class SignalsHandledElsewhere : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
