using System.Net;
using System.Text;
using BsPipeline.Numerics;

namespace BsPipeline.Runtime;

/// <summary>Serves the web endpoints. Requests are few and small, so one thread of low priority answers them in turn.</summary>
internal sealed class StatusServer : IDisposable
{
    private const string PlainText = "text/plain; charset=utf-8";
    private const string PagePolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'";

    private readonly HttpListener _listener = new() { IgnoreWriteExceptions = true };
    private readonly PipelineOptions _options;
    private readonly Func<(bool Alive, bool Ready)> _health;
    private readonly Dashboard? _dashboard;
    private readonly HttpClient _client = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(5) };
    private readonly bool _local;

    public StatusServer(PipelineOptions options, int port, Func<(bool Alive, bool Ready)> health, Dashboard? dashboard)
    {
        string host = options.Http.Host == "localhost" ? "127.0.0.1" : options.Http.Host;
        _options = options;
        _health = health;
        _dashboard = dashboard;
        _local = WireAddress.IsLoopback(host);
        options.Listen.RequireTokenBeyondLoopback(_local, $"Http:Host {host}");
        Address = $"http://{host}:{port}/";
        _listener.Prefixes.Add(host == "0.0.0.0" ? $"http://+:{port}/" : Address);
        if (host == "127.0.0.1")
            _listener.Prefixes.Add($"http://localhost:{port}/");
        try
        {
            _listener.Start();
        }
        catch (HttpListenerException e)
        {
            throw new BadInputException(
                $"Http:Port {port} cannot be opened on {host} ({e.Message.TrimEnd('.')}); choose another with --Http:Port=N.",
                e);
        }

        new Thread(Serve) { Name = "bspipe http", IsBackground = true }.Start();
    }

    public string Address { get; }

    /// <summary>The first request compiles so much that it would cost slots. It is made here, before there are any.</summary>
    public void WarmUp()
    {
        Precompiler.Compile(
            typeof(Dashboard), typeof(BeamSnapshot), typeof(RunCondition), typeof(FaultWatch), typeof(DeliveryTimeline),
            typeof(RecentSlots), typeof(RecentUsers), typeof(RecentRates), typeof(ProducerPace), typeof(SlotFaults));
        string address = Address.Replace("0.0.0.0", "127.0.0.1", StringComparison.Ordinal);
        OwnServer.TryGet(_client, address + "state", _options.Listen.Token);
    }

    public void Dispose()
    {
        _listener.Close();
        _client.Dispose();
    }

    private static (int, string, ReadOnlyMemory<byte>) Text(int status, string text) =>
        (status, PlainText, Encoding.UTF8.GetBytes(text + "\n"));

    private static string BearerToken(HttpListenerRequest request) =>
        request.Headers["Authorization"] is { } header && header.StartsWith("Bearer ", StringComparison.OrdinalIgnoreCase)
            ? header[7..]
            : "";

    private static int? FollowedUser(HttpListenerRequest request) =>
        int.TryParse(request.QueryString["user"], out int id) ? id : null;

    private void Serve()
    {
        Posix.GiveWay();
        while (_listener.IsListening)
        {
            try
            {
                var context = _listener.GetContext();
                var (status, type, body) = AnswerSafely(context.Request);
                var response = context.Response;
                response.StatusCode = status;
                response.ContentType = type;
                response.ContentLength64 = body.Length;
                response.Headers["Cache-Control"] = "no-store";
                response.Headers["Content-Security-Policy"] = PagePolicy;
                response.Headers["X-Content-Type-Options"] = "nosniff";

                // Without waiting, so that a client that does not read holds up no other.
                response.Close(context.Request.HttpMethod == "HEAD" ? [] : body.ToArray(), willBlock: false);
            }
            catch (Exception)
            {
                // A client has gone, or the server is closing. Nothing here is worth the process.
            }
        }
    }

    private (int Status, string Type, ReadOnlyMemory<byte> Body) AnswerSafely(HttpListenerRequest request)
    {
        try
        {
            return Answer(request);
        }
        catch (Exception e)
        {
            return Text(500, e.Message);
        }
    }

    private (int Status, string Type, ReadOnlyMemory<byte> Body) Answer(HttpListenerRequest request)
    {
        string path = request.Url?.AbsolutePath ?? "";
        if (request.HttpMethod is not ("GET" or "HEAD"))
            return Text(405, "read-only");
        if (_dashboard is not null && PageAssets.Find(path) is var (type, bytes))
            return (200, type, bytes);
        if (!_local && !_options.Listen.Accepts(Encoding.UTF8.GetBytes(BearerToken(request))))
            return Text(401, "send the token as Authorization: Bearer TOKEN");
        return path switch
        {
            "/healthz" => _health().Alive ? Text(200, "alive") : Text(503, "stopped"),
            "/readyz" => _health().Ready ? Text(200, "ready") : Text(503, "no fresh beams"),
            "/metrics" when _options.Telemetry.PrometheusPort is { } port =>
                (200, "text/plain; version=0.0.4; charset=utf-8",
                    _client.GetByteArrayAsync($"http://127.0.0.1:{port}/metrics").GetAwaiter().GetResult()),
            "/state" when _dashboard is not null => (200, "application/json", _dashboard.State(FollowedUser(request))),
            _ => Text(404, "not found"),
        };
    }
}
