using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>Warns once when the OTLP collector does not take an export. The exporter itself fails in silence.</summary>
internal sealed class CollectorWatch(string endpoint, TimeSpan timeout, ILogger logger)
{
    private bool _warned;

    public HttpClient CreateClient() => new(new Handler(this)) { Timeout = timeout };

    private HttpResponseMessage Judge(HttpResponseMessage response)
    {
        string? grpcStatus = response.Headers.TryGetValues("grpc-status", out var values) ? values.FirstOrDefault() : null;
        if (!response.IsSuccessStatusCode)
            Warn($"it answers {(int)response.StatusCode} at {response.RequestMessage?.RequestUri?.AbsolutePath}");
        else if (grpcStatus is not (null or "0"))
            Warn($"it answers with gRPC status {grpcStatus}");
        return response;
    }

    /// <summary>For an exception filter, so always false.</summary>
    private bool Note(Exception failure)
    {
        Warn(failure is OperationCanceledException
            ? $"it does not answer within {timeout.TotalSeconds} s"
            : failure.Message.TrimEnd('.'));
        return false;
    }

    private void Warn(string problem)
    {
        if (!Interlocked.Exchange(ref _warned, true))
            logger.CollectorFailed(endpoint, problem);
    }

    private sealed class Handler(CollectorWatch watch) : DelegatingHandler(new SocketsHttpHandler())
    {
        protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            try
            {
                return watch.Judge(base.Send(request, cancellationToken));
            }
            catch (Exception e) when (watch.Note(e))
            {
                throw;
            }
        }

        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request, CancellationToken cancellationToken)
        {
            try
            {
                return watch.Judge(await base.SendAsync(request, cancellationToken).ConfigureAwait(false));
            }
            catch (Exception e) when (watch.Note(e))
            {
                throw;
            }
        }
    }
}
