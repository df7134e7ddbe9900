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

    /// <summary>Adds the pipeline with options set in code. Calls add up, in order.</summary>
    public static IServiceCollection AddBsPipeline(this IServiceCollection services, Action<PipelineOptions> configure)
    {
        services.AddLogging().AddOptions<PipelineOptions>().Configure(configure);
        services.TryAddSingleton(provider => new PipelineWorker(
            new Pipeline(
                provider.GetRequiredService<IOptions<PipelineOptions>>().Value,
                new PipelineParts(
                    provider.GetService<ICsiSource>(),
                    [.. provider.GetServices<IRfFrontend>()],
                    provider.GetService<IScheduler>()),
                provider.GetService<TimeProvider>() ?? TimeProvider.System,
                provider.GetRequiredService<ILoggerFactory>().CreateLogger(TelemetryOptions.SourceName)),
            provider.GetService<IHostApplicationLifetime>()));
        return services.AddHostedService(provider => provider.GetRequiredService<PipelineWorker>());
    }
}
