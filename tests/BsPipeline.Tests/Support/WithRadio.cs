using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>A base for tests of the ways in which the real process could leave a radio on.</summary>
public abstract class WithRadio : WithFolder
{
    protected const string LongHold = "--HoldMilliseconds=600000";

    protected int Port { get; } = Tool.FreePort();

    private protected string[] Flags(string frontend, params string[] more) =>
        [.. CsiProducer.RunFlags(Port), "--frontend", frontend, "--report", In("r.json"), .. more];

    private protected string[] Solve(SocketRadio radio, int slots)
    {
        byte[] channel = Slots.Emulate(CsiProducer.Shape, 1)[0].Bytes.ToArray();
        byte[] header = NpyFormat.Header("c8", [slots, 4, 4, 16]);
        File.WriteAllBytes(In("h.npy"), [.. header, .. Enumerable.Repeat(channel, slots).SelectMany(b => b)]);
        return ["solve", In("h.npy"), "--streams", "2", "--snr-db", "10", "--frontend", radio.Frontend];
    }

    private protected Tool Start(string frontend, params string[] more) =>
        new(Tool.Dotnet, [Tool.Assembly, .. Flags(frontend, more)], Tool.QuickStart);

    /// <summary>The script gets a scratch path as $0 and the command as its arguments.</summary>
    private protected Tool InShell(string script, string[] arguments)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs a Linux shell.");
        return new("sh", ["-c", script, In("scratch"), Tool.Dotnet, Tool.Assembly, .. arguments], Tool.QuickStart);
    }

    private protected JsonElement Frontend() =>
        JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement.GetProperty("frontends")[0];
}
