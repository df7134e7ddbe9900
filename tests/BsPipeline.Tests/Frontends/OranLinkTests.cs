using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Tests;

/// <summary>The commands against tshark, a UDP socket and a network interface.</summary>
public sealed class OranLinkTests : WithFolder
{
    private const string OnEthernet = "oran:eth://du?mac=02:00:00:00:00:0e&vlan=564&priority=5&prbs=273";

    private static readonly string[] OwnNetwork = Tool.Namespace("net");

    private static string[] Solve => ["solve", TestData.Local("small.npy"), "--streams", "1", "--snr-db", "10"];

    [Theory]
    [InlineData(64, 1, 16, 1500, 273)]
    [InlineData(64, 1, 9, 1500, 66)]
    [InlineData(32, 12, 16, 600, 106)]
    [InlineData(30, 3, 10, 9000, 132)]
    [Trait("Category", "Process")]
    [Trait("Category", "Slow")]
    public void Tshark_decodes_the_precoder_from_the_capture(int antennas, int subbands, int width, int mtu, int prbs)
    {
        Tool.Need(Tool.Works("tshark", "--version"), "tshark");
        var samples = Slots.Emulate(new(4, 2, antennas, subbands), 10).SelectMany(frame => frame.Bytes.ToArray());
        File.WriteAllBytes(In("h.npy"), [.. NpyFormat.Header("c8", [10, subbands, 4, 2, antennas]), .. samples]);
        string oran = $"oran:{In("c.pcap")}?mtu={mtu}&prbs={prbs}&vlan=564&eaxc=0,0,3,0{(width < 16 ? $"&bfp={width}" : "")}";
        Tool.Call("solve", In("h.npy"), "--streams", "2", "--snr-db", "10", "--out", In("r.npz"), "--frontend", oran)
            .Succeeded();
        string slots = Tool.Python([], "tests/python/check_oran.py", In("c.pcap"), In("r.npz"), $"{width}", $"{mtu}", $"{prbs}");
        Assert.Equal("10", slots.Trim());
        Tool.Python([], "tests/python/check_result.py", In("h.npy"), In("r.npz"), "10");
    }

    [Fact]
    [Trait("Category", "Process")]
    [Trait("Category", "Slow")]
    public void Tshark_decodes_beam_ids_and_an_idle_slot()
    {
        Tool.Need(Tool.Works("tshark", "--version"), "tshark");
        Tool.Call(
            "run", "--slots", "3", "--users", "2", "--streams", "1", "--tx-table", "dft", "--SlotMicroseconds=100000",
            "--HoldMilliseconds=60000", Tool.AmpleBudget, "--frontend", $"oran:{In("c.pcap")}?prbs=66").Succeeded();
        var slots = new OranReceiver(0, 66, slotsPerSubframe: 1).Read(In("c.pcap"));
        string[] fields = ["oran_fh_cus.sectionType", "oran_fh_cus.beamId", "oran_fh_cus.numPrbc", "_ws.expert", "_ws.malformed"];
        string decoded = Tool.Run("tshark", ["-r", In("c.pcap"), "-T", "fields", .. fields.Select(field => $"-e{field}")]).Output;
        Assert.Equal(
            slots.SelectMany(slot => slot.Flows.Values).Select(prbs => prbs[0]!.IsIdle ? "0\t\t66" : $"1\t{prbs[0]!.Id}\t66"),
            decoded.Trim().Split('\n').Select(line => line.TrimEnd()));
        Assert.Equal((false, true), (slots[0].IsSilent, slots[^1].IsSilent));
    }

    [Theory]
    [InlineData("--Beamformer:TxAntennas=30", "?bfp=9", "whole bytes")]
    [InlineData("--SlotMicroseconds=200", "", "5 for slots of 200 µs; NR has")]
    public void What_cannot_be_sent_is_refused(string flag, string settings, string cause) =>
        Tool.Call("run", flag, "--frontend", $"oran:{In("c.pcap")}{settings}").Refused(cause);

    [Fact]
    public void UDP_carries_the_captured_messages_and_then_silence()
    {
        using var radio = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        var run = Tool.Call(
            [.. Solve, "--frontend", $"oran:udp://{radio.Client.LocalEndPoint}", "--frontend", $"oran:{In("c.pcap")}"]);
        Assert.Contains("to have 64 resource blocks", run.Succeeded().Errors, StringComparison.Ordinal);
        var unit = new OranReceiver(32, 64);
        List<byte[]> messages = [];
        for (IPEndPoint? from = null; radio.Available > 0; unit.Take(messages[^1]))
            messages.Add(radio.Receive(ref from));
        Assert.Equal(OranReceiver.Frames(In("c.pcap")).Select(frame => frame[14..]), messages[..(messages.Count / 2)]);
        Assert.Equal([(4, false), (5, true)], unit.Slots.Select(slot => (slot.Number, slot.IsSilent)));
    }

    [Fact]
    [Trait("Category", "Process")]
    [Trait("Category", "Slow")]
    public void Ethernet_carries_tagged_frames_across_a_veth_pair()
    {
        OnVeth("up", OnEthernet, "--frontend", $"oran:{In("c.pcap")}?vlan=564&priority=5&prbs=273").Succeeded();
        List<byte[]> arrived = OranReceiver.Frames(In("ru.pcap")), captured = OranReceiver.Frames(In("c.pcap"));
        Assert.All(arrived, frame => Assert.Equal("02000000000E02000000000D8100A234AEFE", Convert.ToHexString(frame[..18])));
        Assert.Equal(captured.Select(frame => frame[12..]), arrived[..captured.Count].Select(frame => frame[12..]));
        Assert.Equal([false, true], new OranReceiver(32, 273).Read(In("ru.pcap")).Select(slot => slot.IsSilent));
    }

    [Fact]
    [Trait("Category", "Process")]
    [Trait("Category", "Slow")]
    public void A_pulled_cable_is_a_failure()
    {
        var run = OnVeth("down", OnEthernet);
        Assert.Equal(1, run.Status);
        Assert.Contains("The link of du is down", run.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("oran:eth://nowhere?mac=02:00:00:00:00:0e", "no such interface")]
    [InlineData(OnEthernet + "&mtu=9000", "MTU is 1500")]
    [Trait("Category", "Process")]
    [Trait("Category", "Slow")]
    public void An_interface_that_cannot_carry_the_frames_is_refused(string frontend, string cause) =>
        OnVeth("up", frontend).Refused(cause);

    private Finished OnVeth(string state, string frontend, params string[] flags)
    {
        Tool.Need(Tool.Works("unshare", [.. OwnNetwork, "ip", "link"]), "unshare and ip, with the right to make a namespace");
        return Tool.Run(
            "unshare",
            [
                .. OwnNetwork, Tool.PythonWith([]), "-B", "tests/python/veth.py", In("ru.pcap"), state,
                Tool.Dotnet, Tool.Assembly, .. Solve, "--frontend", frontend, .. flags,
            ]);
    }
}
