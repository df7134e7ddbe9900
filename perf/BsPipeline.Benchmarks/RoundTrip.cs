using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Benchmarks;

/// <summary>A lock-step client's round trip at testbed size, against the compute time plus a bare echo of the same bytes.</summary>
internal static class RoundTrip
{
    private const int Rounds = 5, Slots = 10_000;

    private static readonly int RequestBytes = CsiCodec.MaxBytes(Workload.Testbed.Options.Shape, SamplePrecision.Single);
    private static readonly int ReplyBytes = BeamCodec.MaxBytes(Workload.Testbed.Options, SamplePrecision.Single);

    public static void Run(string bspipe)
    {
        var frames = Workload.Testbed.Emulate(SamplePrecision.Single);
        foreach (string scheme in new[] { "tcp", "unix" })
        {
            foreach (string wait in new[] { "spin", "sleep" })
            {
                var rounds = Enumerable.Range(0, Rounds).Select(_ => Round(bspipe, scheme, wait, frames)).ToList();
                Console.WriteLine(
                    $"{scheme}, {wait}: round trip {Workload.Median(rounds.Select(r => r.Trip)):0.0} µs, compute {Workload.Median(rounds.Select(r => r.Compute)):0.0}, "
                    + $"echo {Workload.Median(rounds.Select(r => r.Echo)):0.0}; ratio {Workload.Median(rounds.Select(r => r.Trip / (r.Compute + r.Echo))):0.00}");
            }
        }
    }

    /// <summary>The peer: blocking calls and nothing else.</summary>
    public static void Echo(string address)
    {
        var endPoint = EndPointOf(address);
        using var listener = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(endPoint);
        listener.Listen();
        Console.WriteLine("listening");
        using var link = Stream(listener.Accept());
        byte[] request = new byte[RequestBytes];
        for (int slot = 0; slot < Slots; slot++)
        {
            link.ReadExactly(request);
            link.Write(request, 0, ReplyBytes);
        }
    }

    private static (double Trip, double Compute, double Echo) Round(string bspipe, string scheme, string wait, CsiFrame[] frames)
    {
        string address = NewAddress();
        using var run = new Bspipe(
            bspipe, "run", $"--Source={address}", "--slots", $"{Slots}", "--Beamformer:Iterations=1", $"--RealTime:Wait={wait}", "--report");
        double trip = Converse(address, frames), compute = Bspipe.Number(run.Finish(), "compute_us", "p50");

        using var echo = Process.Start(new ProcessStartInfo(Environment.ProcessPath!, ["echo", address = NewAddress()]) { RedirectStandardOutput = true })!;
        echo.StandardOutput.ReadLine();
        double bare = Converse(address, frames);
        echo.WaitForExit();
        return (trip, compute, bare);

        string NewAddress() =>
            scheme == "tcp" ? $"tcp://127.0.0.1:{Bspipe.FreePort()}" : $"unix://{Path.Combine(Path.GetTempPath(), Path.GetRandomFileName())}";
    }

    private static double Converse(string address, CsiFrame[] frames)
    {
        var endPoint = EndPointOf(address);
        var socket = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(endPoint);
        using var link = Stream(socket);
        byte[] request = new byte[RequestBytes], reply = new byte[ReplyBytes];
        double[] times = new double[Slots];
        for (int slot = 0; slot < Slots; slot++)
        {
            var frame = frames[Workload.Testbed.FrameOf(slot)];
            frame.Slot = slot;
            CsiCodec.Encode(frame, request);
            WireHeader.Parse(request, out var header);
            (header with { Flags = WireFlags.WantsReply | WireFlags.LockStep }).Seal(request, RequestBytes - WireHeader.Bytes);
            times[slot] = Workload.Microseconds(() =>
            {
                link.Write(request);
                link.ReadExactly(reply);
            });
        }

        return Workload.Median(times);
    }

    private static EndPoint EndPointOf(string address) => WireAddress.Parse(address, nameof(address), "tcp", "unix").EndPoint;

    private static NetworkStream Stream(Socket socket)
    {
        if (socket.AddressFamily != AddressFamily.Unix)
            socket.NoDelay = true;
        return new(socket, ownsSocket: true);
    }
}
