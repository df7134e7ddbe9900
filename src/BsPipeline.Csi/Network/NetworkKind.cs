namespace BsPipeline.Csi;

/// <summary>Frames from producers, over TCP, a Unix socket or ZeroMQ.</summary>
internal sealed class NetworkKind : SourceKind
{
    public override IEnumerable<string> Forms => ["tcp://HOST:PORT", "unix://PATH", "zmq://HOST:PORT", "zmq-pull://HOST:PORT"];

    public override bool IsLive => true;

    public override bool Matches(string text) => text.Contains("://", StringComparison.Ordinal);

    public override ICsiSource Open(SourceRequest request)
    {
        var query = new Query(request.Text);
        var address = WireAddress.Parse(query.Head, "Source", NetworkSource.Schemes);
        bool connectsOut = address.Scheme.Contains('-', StringComparison.Ordinal);
        if (!connectsOut && !query.IsEmpty)
            throw new BadInputException($"Source {address} takes only frames and no options; use zmq-pull:// or zmq-sub://.");
        request.Listen.RequireTokenBeyondLoopback(address.IsLocal || connectsOut, $"Source {address}");
        request.RequireMemory("A listener", StartBytes(request));
        var beams = request.Beamformer;
        return address.Scheme is "tcp" or "unix"
            ? new StreamSource(address, beams, request.Cell, request.Precision, request.SlotMicroseconds, request.Listen)
            : new ZeroMqSource(address, ZeroMqOptions.Of(query), request);
    }

    /// <summary>A listener starts with buffers for one frame in double precision and for two replies.</summary>
    private static long StartBytes(SourceRequest request) =>
        CsiCodec.MaxBytes(request.Cell, SamplePrecision.Double)
        + (request.Beamformer.BeamSpace ? SweepStore.Bytes(request.Cell) : 0)
        + 2L * BeamCodec.MaxBytes(request.Beamformer, request.Precision);
}
