using Microsoft.Extensions.Hosting;

namespace BsPipeline.Runtime;

/// <summary>The hosted pipeline. Resolving it checks the settings and opens the source and the front ends.</summary>
public sealed class PipelineWorker : IHostedService, IDisposable
{
    private readonly IHostApplicationLifetime? _lifetime;

    internal PipelineWorker(Pipeline pipeline, IHostApplicationLifetime? lifetime)
    {
        Pipeline = pipeline;
        _lifetime = lifetime;
    }

    /// <summary>
    /// Ends when the last slot is done and the front ends are complete. It faults if a part of the pipeline failed or a
    /// radio could not be muted.
    /// </summary>
    public Task Completion => Pipeline.Completion;

    internal Pipeline Pipeline { get; }

    /// <summary>
    /// The figures so far; final once <see cref="Completion"/> has ended. It allocates, so do not call it every slot.
    /// </summary>
    public RunReport GetReport() => Pipeline.GetReport();

    /// <inheritdoc/>
    public Task StartAsync(CancellationToken cancellationToken)
    {
        Pipeline.Start();
        if (Pipeline.Options.StopHostWhenDone)
            _ = Completion.ContinueWith(_ => _lifetime?.StopApplication(), TaskScheduler.Default);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        Pipeline.RequestStop();
        await Completion.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <inheritdoc/>
    public void Dispose() => Pipeline.Dispose();
}
