using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Tests;

internal sealed record Finished(int Status, string Output, string Errors)
{
    public Finished Succeeded()
    {
        Assert.True(Status == 0, $"Exit status {Status}\n{Output}\n{Errors}");
        return this;
    }

    /// <summary>Exit status 2 and one line that has all these parts.</summary>
    public void Refused(params string[] parts)
    {
        Assert.True(Status == 2, $"Exit status {Status}\n{Output}\n{Errors}");
        string line = Assert.Single(
            Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries),
            text => !text.StartsWith("warning:", StringComparison.Ordinal));
        Assert.All(parts, part => Assert.Contains(part, line, StringComparison.Ordinal));
    }
}

/// <summary>A running bspipe or outside program.</summary>
internal sealed class Tool : IDisposable
{
    /// <summary>The longest budget there is. No slot is late under it, however busy the machine.</summary>
    public const string AmpleBudget = "--BudgetMicroseconds=100000000";

    /// <summary>Only a hang lasts this long. No wait in these tests needs more than seconds of an idle machine.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    /// <summary>Halves the time that a run needs to start. Its code is optimised later, so its slots may allocate.</summary>
    public static readonly (string, string)[] QuickStart = [("DOTNET_TieredCompilation", "1"), ("DOTNET_TieredPGO", "0")];

    private static readonly Lazy<string?> PythonPath =
        new(() => new[] { "/usr/bin/python3", "python3", "python" }.FirstOrDefault(p => Works(p, "-c", "import numpy")));

    private static readonly ConcurrentDictionary<string, Lazy<bool>> Probes = new();
    private static readonly ConcurrentDictionary<int, bool> GivenPorts = new();

    private readonly Process _process;
    private readonly Task<string> _errors;
    private string _read = "";

    public Tool(string program, IEnumerable<string> arguments, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = TestData.Root,
        };

        // NumPy's idle threads spin, and its matrices here are small.
        start.Environment["OPENBLAS_NUM_THREADS"] = "1";

        // This takes a quarter off the time that a .NET program needs to start, and changes none of its code.
        start.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        _process = Process.Start(start)!;
        _errors = _process.StandardError.ReadToEndAsync();
    }

    public static string Dotnet => Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    public static string Assembly => Path.Combine(AppContext.BaseDirectory, "bspipe.dll");

    public Process Process => _process;

    public static Tool Start(params string[] arguments) => new(Dotnet, [Assembly, .. arguments]);

    public static Finished Bspipe(params string[] arguments) => Run(Dotnet, [Assembly, .. arguments]);

    /// <summary>Runs a command to its end, as a <see cref="Tests.Call"/> inside this process.</summary>
    public static Finished Call(params string[] arguments)
    {
        using var call = new Call(arguments);
        return call.Wait();
    }

    public static Finished Run(string program, IEnumerable<string> arguments, params (string, string)[] environment)
    {
        using var tool = new Tool(program, arguments, environment);
        return tool.Wait();
    }

    /// <summary>Runs Python with NumPy and these other modules, and returns what it printed.</summary>
    public static string Python(string[] modules, params string[] arguments) =>
        Run(PythonWith(modules), ["-B", .. arguments]).Succeeded().Output;

    public static string PythonWith(string[] modules)
    {
        // Finding a module takes a fraction of the time that importing it does.
        const string Find = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))";
        Need(PythonPath.Value is { } python && (modules.Length == 0 || Works(python, ["-c", Find, .. modules])),
            $"Python with numpy {string.Join(' ', modules)}");
        return PythonPath.Value!;
    }

    /// <summary>What unshare needs to make a namespace of this kind for whoever runs the tests.</summary>
    public static string[] Namespace(string kind) =>
        Environment.IsPrivilegedProcess ? [$"--{kind}"] : ["--user", "--map-root-user", $"--{kind}"];

    /// <summary>Skips a test whose outside program is missing, except in CI.</summary>
    public static void Need(bool present, string what)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("CI") is null, $"CI needs {what}.");
        Assert.SkipUnless(present, $"Needs {what}.");
    }

    /// <summary>Whether a command succeeds. Each is tried once in a test run.</summary>
    public static bool Works(string program, params string[] arguments) =>
        Probes.GetOrAdd(string.Join('\0', [program, .. arguments]), _ => new(() => Probe(program, arguments))).Value;

    /// <summary>Never the same port twice, because the test that got it first may not have bound it yet.</summary>
    public static int FreePort()
    {
        while (true)
        {
            using var listener = new TcpListener(IPAddress.Loopback, 0);
            listener.Start();
            int port = ((IPEndPoint)listener.LocalEndpoint).Port;
            if (GivenPorts.TryAdd(port, true))
                return port;
        }
    }

    /// <summary>Waits for something that is sure to happen.</summary>
    public static void Until(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(25))
            Assert.True(clock.Elapsed < Patience, "The condition never came true.");
    }

    public string WaitForLine(string part)
    {
        while (_process.StandardOutput.ReadLineAsync().WaitAsync(Patience).GetAwaiter().GetResult() is { } line)
        {
            _read += line + "\n";
            if (line.Contains(part, StringComparison.Ordinal))
                return line;
        }

        throw new InvalidOperationException($"It ended without printing '{part}': {_read}{_errors.Result}");
    }

    /// <summary>Sends a signal and waits for the end.</summary>
    public Finished Signal(string name)
    {
        Send(name);
        return Wait();
    }

    public void Send(string signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs Unix signals.");
        Run("sh", ["-c", $"kill -{signal} {_process.Id}"]).Succeeded();
    }

    /// <summary>Stops the process. On a busy machine its threads run on for a while after the signal, so this waits.</summary>
    public void Pause()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs /proc.");
        Send("STOP");
        Until(() => Directory.GetDirectories($"/proc/{_process.Id}/task").All(IsStopped));
    }

    public Finished Wait()
    {
        var output = _process.StandardOutput.ReadToEndAsync();
        Assert.True(_process.WaitForExit(Patience), "It did not end.");
        return new(_process.ExitCode, _read + output.Result, _errors.Result);
    }

    public void Dispose()
    {
        // Finding a tree reads every process of the machine.
        if (!_process.HasExited)
            _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }

    private static bool IsStopped(string thread)
    {
        try
        {
            return File.ReadAllText(Path.Combine(thread, "stat")).Contains(") T ", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            // The thread has ended.
            return true;
        }
    }

    private static bool Probe(string program, string[] arguments)
    {
        try
        {
            return Run(program, arguments).Status == 0;
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return false;
        }
    }
}

/// <summary>A base for tests that write files.</summary>
public abstract class WithFolder : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("bspipe-test-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string In(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text)
    {
        File.WriteAllText(In(name), text);
        return In(name);
    }
}
