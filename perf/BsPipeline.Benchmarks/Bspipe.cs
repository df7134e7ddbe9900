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

    /// <summary>Returns once the program has said what it is about to do. The last argument is the JSON file's flag.</summary>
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

    public static double Number(JsonElement element, params string[] path) =>
        path.Aggregate(element, (parent, name) => parent.GetProperty(name)).GetDouble();

    public JsonElement Finish()
    {
        _process.WaitForExit();
        if (_process.ExitCode != 0)
            throw new IOException($"bspipe failed: {_output.Result}");
        return JsonDocument.Parse(File.ReadAllText(_json)).RootElement;
    }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
        File.Delete(_json);
    }
}
