using System.Net.Sockets;
using NetMQ.Sockets;

namespace BsPipeline.Tests;

/// <summary>What the live page says of a socket radio while no CSI comes.</summary>
public sealed class UnreachableRadioTests : WithFolder
{
    [Theory]
    [InlineData("tcp")]
    [InlineData("unix")]
    [InlineData("zmq")]
    public void A_radio_that_does_not_listen_is_a_fault_before_the_first_CSI(string scheme)
    {
        int port = Tool.FreePort();
        using var frontend = Frontend(scheme == "unix" ? $"unix://{In("radio")}" : $"{scheme}://127.0.0.1:{port}");
        using var rig = new PageRig(frontends: frontend);
        Until(rig, unreachable: true);
        using (IDisposable radio = scheme switch
        {
            "tcp" => new SocketRadio(port),
            "unix" => Listen(In("radio")),
            _ => new PullSocket($"@tcp://127.0.0.1:{port}"),
        })
        {
            Until(rig, unreachable: false);
        }

        Until(rig, unreachable: true);
        var state = rig.State().GetProperty("frontends")[0];
        Assert.Equal(("idle", 0), (state.GetProperty("state").GetString(), state.Number("errors")));
    }

    [Fact]
    public void A_radio_that_listens_gets_nothing_before_its_beams_and_is_missed_when_it_goes_while_muted()
    {
        using var radio = new SocketRadio();
        using var frontend = Frontend(radio.Frontend["socket:".Length..]);
        using var rig = new PageRig(frontends: frontend);
        rig.Pass(1);
        rig.Pass(1);
        rig.Play([0, 1]);
        rig.Pass(1);
        Tool.Until(() => radio.IsMuted);
        Assert.Equal([WireKind.Beams, WireKind.Mute], radio.Frames.Select(frame => frame.Kind));
        Tool.Until(() =>
        {
            rig.Pass(1);
            return rig.State().GetProperty("frontends")[0].GetProperty("state").GetString() == "muted";
        });
        radio.HangUp(reset: false);
        radio.Dispose();
        Until(rig, unreachable: true);
    }

    private static SocketFrontend Frontend(string address) =>
        new(WireAddress.Parse(address, "The target", "tcp", "unix", "zmq"), PageRig.Method, SamplePrecision.Single, null);

    private static Socket Listen(string path)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Bind(new UnixDomainSocketEndPoint(path));
        socket.Listen();
        return socket;
    }

    private static void Until(PageRig rig, bool unreachable) => Tool.Until(() =>
    {
        rig.Pass(1);
        return unreachable == rig.State().GetProperty("faults").EnumerateArray()
            .Any(fault => fault.GetProperty("kind").GetString() == "unreachable" && fault.GetProperty("now").GetBoolean());
    });
}
