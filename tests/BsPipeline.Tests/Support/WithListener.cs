using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>A base for tests of a run on loopback, driven by the shipped clients.</summary>
public abstract class WithListener : WithFolder
{
    protected const string Token = "a secret of sixteen letters";

    protected string Tcp { get; } = $"tcp://127.0.0.1:{Tool.FreePort()}";

    private protected static void Drive(string scenario, string address, params string[] rest) =>
        Tool.Python(
            scenario is "push" || address.StartsWith("zmq", StringComparison.Ordinal) ? ["zmq"] : [],
            ["tests/python/drive.py", scenario, address, .. rest]);

    private protected string Address(string scheme) =>
        scheme == "unix" ? $"unix://{In("socket")}" : Tcp.Replace("tcp", scheme, StringComparison.Ordinal);

    private protected Call Listen(string source, params string[] flags) => Call.Ready(Arguments(source, flags));

    /// <summary>The same in a process of its own.</summary>
    private protected Tool Start(string source, params string[] flags)
    {
        var run = Tool.Start(Arguments(source, flags));
        run.WaitForLine("budget");
        return run;
    }

    private protected double Report(params string[] path) =>
        JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement.Number(path);

    private string[] Arguments(string source, string[] flags) =>
    [
        "run", $"--Source={source}", "--Beamformer:Users=4", "--Beamformer:RxAntennas=4", "--Beamformer:TxAntennas=16",
        "--RealTime:Wait=sleep", "--report", In("r.json"), .. flags,
    ];
}
