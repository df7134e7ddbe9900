using BsPipeline.Numerics;

namespace BsPipeline.Frontends;

/// <summary>Sends O-RAN control-plane messages, each for a slot that is still to come.</summary>
internal sealed class OranFrontend(string name, IOranLink link, OranFormat format, FrontendContext context)
    : IRfFrontend, IRadioLink, IDisposable
{
    private readonly OranEncoder _encoder = WarmEncoder(context.Options, format, link);
    private (long Slot, long Time)? _newest;
    private long? _lastNamed;
    private uint? _lastSequence;
    private long _time;

    public string Name => name;

    public bool IsUrgent => link.IsLive;

    public bool DropsLateSlots => true;

    /// <summary>By then the slot that the beams are for has begun, and a backlog would make all later ones late too.</summary>
    public TimeSpan MostAge => link.IsLive
        ? TimeSpan.FromMicroseconds(Math.Max(1, format.SlotAdvance) * context.SlotMicrosecondsOrUsual)
        : TimeSpan.MaxValue;

    TimeSpan IRfFrontend.MostLockStepAge => link.IsLive ? SocketFrontend.Stale : TimeSpan.MaxValue;

    void IRfFrontend.SetTime(long timestamp) => _time = timestamp;

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        // After a failure the same beams are offered again, but their slot has gone by.
        if (_lastSequence == beams.Sequence && _newest?.Slot == beams.Slot)
            return;
        _lastSequence = beams.Sequence;
        _newest = (beams.Slot, _time);

        // A mute may just have taken the slot.
        long named = beams.Slot + format.SlotAdvance;
        if (beams.IsLate || beams.Users == 0 || named == _lastNamed || !format.Slots.IsDownlink(named))
            return;
        link.Begin();
        _lastNamed = named;
        _encoder.Encode(beams, named);
    }

    /// <summary>A capture is muted only when it stands in for a radio in real time.</summary>
    public void Mute()
    {
        if (!link.IsLive && !context.IsRealTime)
            return;
        link.Begin();
        _lastNamed = Math.Max(PresentSlot() + format.SlotAdvance, _lastNamed + 1 ?? long.MinValue);
        while (!format.Slots.IsDownlink(_lastNamed.Value))
            _lastNamed++;
        _encoder.EncodeSilence(_lastNamed.Value);
    }

    public LinkStatus Check() => link.HasFailed() ? LinkStatus.Broken : LinkStatus.Delivered;

    public void Complete() => link.Complete();

    public void Dispose() => link.Dispose();

    /// <summary>Compiling the encoder would otherwise cost the first slots.</summary>
    private static OranEncoder WarmEncoder(BeamformerOptions options, OranFormat format, IOranLink link)
    {
        Precompiler.Compile(typeof(OranFrontend), typeof(EthernetFraming), link.GetType());
        if (link.IsLive)
            new OranEncoder(options, format, new NoLink()).Encode(new(options) { Users = options.Users }, slot: 0);
        return new(options, format, link);
    }

    /// <summary>The slot numbers go on while no frames come.</summary>
    private long PresentSlot()
    {
        if (_newest is not var (slot, time))
            return 0;
        double since = context.Time.GetElapsedTime(time, _time).TotalMicroseconds;
        return slot + (context.SlotMicroseconds is { } length ? (long)Math.Round(since / length) : 0);
    }

    private sealed class NoLink : IOranLink
    {
        public void Send(ReadOnlySpan<byte> message, long slot)
        {
        }

        public void Dispose()
        {
        }
    }
}
