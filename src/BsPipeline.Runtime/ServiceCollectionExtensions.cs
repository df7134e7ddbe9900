using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace BsPipeline.Runtime;

/// <summary>Adds the pipeline to a host.</summary>
public static class ServiceCollectionExtensions
{
    /// <summary>
    /// Adds the <see cref="PipelineWorker"/>. It uses the registered <see cref="ICsiSource"/> and <see cref="IScheduler"/>,
    /// if any, every registered <see cref="IRfFrontend"/>, and the registered <see cref="TimeProvider"/>.
    /// </summary>
    public static IServiceCollection AddBsPipeline(this IServiceCollection services) => services.AddBsPipeline(_ => { });

    /// <summary>Adds the pipeline with options from a configuration section. An unknown key is an error.</summary>
    public static IServiceCollection AddBsPipeline(this IServiceCollection services, IConfiguration configuration) =>
        services.AddBsPipeline(options => StrictBinder.Bind(configuration, options));

    /// <summary>
    /// Adds the pipeline with options set in code. A host runs one pipeline, so the options of several calls add up, in order.
    /// A value that a later call replaces is warned of, and the worker cannot be created if the calls name different cells.
    /// </summary>
    public static IServiceCollection AddBsPipeline(this IServiceCollection services, Action<PipelineOptions> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        services.TryAddSingleton<OptionLayers>();
        services.AddLogging().AddOptions<PipelineOptions>()
            .Configure<OptionLayers>((options, layers) => layers.Apply(configure, options));
        services.TryAddSingleton(CreateWorker);
        return services.AddHostedService(provider => provider.GetRequiredService<PipelineWorker>());
    }

    private static PipelineWorker CreateWorker(IServiceProvider provider)
    {
        var options = provider.GetRequiredService<IOptions<PipelineOptions>>().Value;
        var parts = new PipelineParts(
            provider.GetService<ICsiSource>(), [.. provider.GetServices<IRfFrontend>()], provider.GetService<IScheduler>())
        {
            Doubts = [.. provider.GetRequiredService<OptionLayers>().Doubts],
        };
        var logger = provider.GetRequiredService<ILoggerFactory>().CreateLogger(TelemetryOptions.SourceName);
        var pipeline = new Pipeline(options, parts, provider.GetService<TimeProvider>() ?? TimeProvider.System, logger);
        return new(pipeline, provider.GetService<IHostApplicationLifetime>());
    }
}
