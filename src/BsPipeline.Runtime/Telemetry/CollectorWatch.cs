using System.Collections.Concurrent;
using System.Net.Security;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>Warns once for each OTLP collector that does not take an export. The exporter itself fails in silence.</summary>
internal sealed class CollectorWatch(ILogger logger)
{
    private readonly ConcurrentDictionary<string, bool> _warnedOf = new();

    public HttpClient CreateClient(string collector, TimeSpan timeout, SslClientAuthenticationOptions tls) =>
        new(new Handler(problem => Warn(collector, problem), timeout, tls)) { Timeout = timeout };

    private void Warn(string collector, string problem)
    {
        if (_warnedOf.TryAdd(collector, true))
            logger.CollectorFailed(collector, problem);
    }

    private sealed class Handler(Action<string> warn, TimeSpan timeout, SslClientAuthenticationOptions tls)
        : DelegatingHandler(new SocketsHttpHandler { SslOptions = tls })
    {
        protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            try
            {
                return Judge(base.Send(request, cancellationToken));
            }
            catch (Exception e) when (Note(e))
            {
                throw;
            }
        }

        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request, CancellationToken cancellationToken)
        {
            try
            {
                return Judge(await base.SendAsync(request, cancellationToken).ConfigureAwait(false));
            }
            catch (Exception e) when (Note(e))
            {
                throw;
            }
        }

        private HttpResponseMessage Judge(HttpResponseMessage response)
        {
            string? grpcStatus = response.Headers.TryGetValues("grpc-status", out var values) ? values.FirstOrDefault() : null;
            if (!response.IsSuccessStatusCode)
                warn($"it answers {(int)response.StatusCode} at {response.RequestMessage?.RequestUri?.AbsolutePath}");
            else if (grpcStatus is not (null or "0"))
                warn($"it answers with gRPC status {grpcStatus}");
            return response;
        }

        /// <summary>For an exception filter, so always false.</summary>
        private bool Note(Exception failure)
        {
            // Unless the connection itself failed, only the innermost message gives the cause, such as an untrusted certificate.
            warn(failure switch
            {
                OperationCanceledException => $"it does not answer within {timeout.TotalSeconds} s",
                HttpRequestException { InnerException: SocketException } => failure.Message.TrimEnd('.'),
                _ => failure.GetBaseException().Message.TrimEnd('.'),
            });
            return false;
        }
    }
}
