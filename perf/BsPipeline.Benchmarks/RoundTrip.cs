using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Benchmarks;

/// <summary>A lock-step client's round trip at testbed size, against the computing plus an echo of the same bytes.</summary>
internal static class RoundTrip
{
    private const int Rounds = 5, Slots = 10_000;
    private const SamplePrecision Precision = SamplePrecision.Single;

    private static readonly BeamformerOptions Size = Workload.Testbed.Options;
    private static readonly int RequestBytes =
        CsiCodec.Encode(new(Size.Shape, Precision), new byte[CsiCodec.MaxBytes(Size.Shape, Precision)]);
    private static readonly int ReplyBytes =
        BeamCodec.Encode(new(Size) { Users = Size.Users }, 1, Precision, new byte[BeamCodec.MaxBytes(Size, Precision)]);

    public static void Run(string bspipe)
    {
        var frames = Workload.Testbed.Emulate(Precision);
        foreach (string scheme in new[] { "tcp", "unix" })
        {
            var spinning = Enumerable.Range(0, Rounds).Select(_ => Served(bspipe, scheme, "spin", frames)).ToList();
            Console.WriteLine($"{scheme}, spin: {Describe(spinning)}");

            // The echo blocks, so only a server that sleeps is held against it.
            List<(double Trip, double Compute)> sleeping = [];
            List<double> echoes = [];
            for (int round = 0; round < Rounds; round++)
            {
                sleeping.Add(Served(bspipe, scheme, "sleep", frames));
                echoes.Add(Echoed(scheme, frames));
            }

            double ratio = Workload.Median(sleeping.Zip(echoes, (served, echo) => served.Trip / (served.Compute + echo)));
            Console.WriteLine($"{scheme}, sleep: {Describe(sleeping)}, echo {Workload.Median(echoes):0.0}; ratio {ratio:0.00}");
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

    private static string Describe(List<(double Trip, double Compute)> rounds) =>
        $"round trip {Workload.Median(rounds.Select(round => round.Trip)):0.0} µs, "
        + $"compute {Workload.Median(rounds.Select(round => round.Compute)):0.0}";

    private static (double Trip, double Compute) Served(string bspipe, string scheme, string wait, CsiFrame[] frames)
    {
        string address = NewAddress(scheme);
        string[] settings = [$"--Source={address}", "--Beamformer:Iterations=1", $"--RealTime:Wait={wait}"];
        using var run = new Bspipe(bspipe, ["run", .. settings, "--slots", $"{Slots}", "--report"]);
        double trip = Converse(address, frames);
        return (trip, Bspipe.Number(run.Finish(), "compute_us", "p50"));
    }

    private static double Echoed(string scheme, CsiFrame[] frames)
    {
        string address = NewAddress(scheme);
        var start = new ProcessStartInfo(Environment.ProcessPath!, ["echo", address]) { RedirectStandardOutput = true };
        using var echo = Process.Start(start)!;
        echo.StandardOutput.ReadLine();
        double trip = Converse(address, frames);
        echo.WaitForExit();
        return trip;
    }

    private static string NewAddress(string scheme) => scheme == "tcp"
        ? $"tcp://127.0.0.1:{Bspipe.FreePort()}"
        : $"unix://{Path.Combine(Path.GetTempPath(), Path.GetRandomFileName())}";

    private static double Converse(string address, CsiFrame[] frames)
    {
        var endPoint = EndPointOf(address);
        var socket = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(endPoint);
        using var link = Stream(socket);
        byte[] request = new byte[RequestBytes];
        byte[] reply = new byte[ReplyBytes];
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
