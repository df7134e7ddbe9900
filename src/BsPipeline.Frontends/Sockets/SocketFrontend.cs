namespace BsPipeline.Frontends;

/// <summary>Carries whole frames to a radio. It connects when it has to.</summary>
internal interface IFrameSender : IRadioLink, IDisposable
{
    void Send(byte[] buffer, int length, bool isMute);

    /// <summary>Connects without sending a frame, and throws if nothing listens.</summary>
    /// <returns>False when only sending a frame can tell whether the radio is still there.</returns>
    bool Open();
}

/// <summary>Sends beam and mute frames to a radio that listens on TCP, a Unix socket or a ZeroMQ PULL socket.</summary>
internal sealed class SocketFrontend(
    WireAddress address, BeamformerOptions options, SamplePrecision precision, string? token, int version = 1)
    : IRfFrontend, IRadioLink, IDisposable
{
    private readonly byte[] _frame = new byte[BeamCodec.MaxBytes(options, precision)];
    private readonly IFrameSender _sender =
        address.Scheme == "zmq" ? new ZeroMqSender(address) : new StreamSender(address, token);
    private (int Cell, long Slot) _last;

    /// <summary>Beams that have waited this long are of no use to a radio when newer ones are waiting.</summary>
    public static TimeSpan Stale { get; } = TimeSpan.FromMilliseconds(100);

    public static IOException NobodyListens => new("Nothing listens at its address.");

    public string Name => $"socket:{address}";

    public TimeSpan MostAge => Stale;

    public bool IsBusy => _sender.IsBusy;

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        _last = (beams.Cell, beams.Slot);
        _sender.Send(_frame, BeamCodec.Encode(beams, csi.NoisePower, precision, _frame, maxVersion: version), isMute: false);
    }

    public void Mute()
    {
        var header = new WireHeader { Kind = WireKind.Mute, Cell = _last.Cell, Slot = _last.Slot };
        _sender.Send(_frame, header.Seal(_frame, 0), isMute: true);
    }

    public LinkStatus Check() => _sender.Check();

    /// <summary>A mute is the one frame that does no harm to a radio that has had no beams.</summary>
    public void ConnectEarly()
    {
        if (!_sender.Open())
            Mute();
    }

    public void Dispose() => _sender.Dispose();
}
