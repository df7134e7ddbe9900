using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace BsPipeline.Benchmarks;

/// <summary>The real program in a process of its own, with its JSON output.</summary>
internal sealed class Bspipe : IDisposable
{
    private readonly string _json = Path.Combine(Path.GetTempPath(), $"{Guid.NewGuid()}.json");
    private readonly Process _process;
    private readonly Task<string> _output;

    /// <summary>Returns once the program has printed what it is about to do. The last argument is the flag for the JSON file.</summary>
    public Bspipe(string path, params string[] arguments)
    {
        _process = Process.Start(new ProcessStartInfo(path, [.. arguments, _json]) { RedirectStandardOutput = true })!;
        while (_process.StandardOutput.ReadLine() is { } line && !line.Contains("budget", StringComparison.Ordinal))
            continue;
        _output = _process.StandardOutput.ReadToEndAsync();
    }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public static double Number(JsonElement element, params string[] path) => path.Aggregate(element, (parent, name) => parent.GetProperty(name)).GetDouble();

    /// <summary>The slots with an outcome in per cent, from a run's report.</summary>
    public static double Share(JsonElement run, string outcome) => 100 * Number(run, "slots", outcome) / Number(run, "slots", "received");

    public JsonElement Finish()
    {
        _process.WaitForExit();
        return _process.ExitCode == 0 ? JsonDocument.Parse(File.ReadAllText(_json)).RootElement : throw new IOException($"bspipe failed: {_output.Result}");
    }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
        File.Delete(_json);
    }
}
