using System.Diagnostics;
using System.Text;

namespace BsPipeline.Csi;

/// <summary>
/// What all transports share: checking frames, counting faults, and replying. One thread does all of it, and never blocks.
/// </summary>
internal abstract class NetworkSource(
    BeamformerOptions beams, CsiShape shape, SamplePrecision precision, double slotMicroseconds, ListenOptions options)
    : ICsiSource, IConversation, IDisposable
{
    protected const int MaxTokenBytes = 1024;

    private const int PaceWindow = 32;

    private static readonly TimeSpan SameTime = TimeSpan.FromSeconds(1);

    private static readonly byte[][] Reasons =
    [
        .. Enum.GetValues<InputEvent>()
            .Select(kind => Encoding.UTF8.GetBytes($"{InputEvents.Name(kind)}: {InputEvents.Describe(kind)}")),
    ];

    private readonly byte[] _reply = new byte[BeamCodec.MaxBytes(beams, precision) + 1024];
    private readonly byte[] _wanted = Encoding.UTF8.GetBytes($" (up to {shape})");
    private readonly long[] _arrivals = new long[PaceWindow];
    private readonly SweepStore? _sweeps = beams.BeamSpace ? new(shape, beams.TxPorts) : null;
    private long _paced;
    private Producer? _lastProducer;

    public static string[] Schemes { get; } = ["tcp", "unix", "zmq", "zmq-pull", "zmq-sub"];

    public CsiShape Shape => shape;

    public bool IsLive => true;

    public InputEvents Events { get; } = new();

    IConversation ICsiSource.Conversation => this;

    protected ListenOptions Options => options;

    protected abstract Backlog Backlog { get; }

    protected int MaxReplyBytes => _reply.Length;

    protected int MaxPayloadBytes => Math.Max(MaxTokenBytes, CsiCodec.MaxBytes(shape, SamplePrecision.Double));

    /// <summary>
    /// Looks for a good frame, after a short wait if allowed. The frame comes with the process's own cell. One that is under
    /// way is kept for the next call.
    /// </summary>
    public Delivery? Poll(CsiFrame frame, bool mayWait)
    {
        var delivery = Receive(frame, mayWait && Backlog.Since is null ? Backlog.MaxWaitMicroseconds : 0);
        if (delivery is { IsLockStep: var lockStep })
            Events.CountFrame(lockStep);
        return delivery;
    }

    public bool Read(CsiFrame frame, CancellationToken cancellation)
    {
        while (Poll(frame, mayWait: true) is null)
            cancellation.ThrowIfCancellationRequested();
        return true;
    }

    public void Reply(Producer producer, BeamConfiguration configuration, double noisePower)
    {
        int length = BeamCodec.Encode(configuration, noisePower, precision, _reply, producer.Words, maxVersion: producer.Version);
        if (producer.TrySend(_reply.AsSpan(0, length)))
            producer.Words.Learn(configuration);
        else
            Events.Count(InputEvent.ReplySkipped);
    }

    public abstract void Dispose();

    /// <summary>Waits up to the given time, tells the <see cref="Backlog"/> what it found, and reads.</summary>
    protected abstract Delivery? Receive(CsiFrame frame, int microseconds);

    /// <summary>
    /// Why a header ends the conversation, if it does. After a bad one there is no telling where the next starts.
    /// </summary>
    protected static InputEvent? Screen(Producer producer, ReadOnlySpan<byte> bytes, out WireHeader header) =>
        WireHeader.Parse(bytes, out header) switch
        {
            WireFault.Garbage => InputEvent.Garbage,
            WireFault.UnknownVersion => InputEvent.UnknownVersion,
            WireFault.Checksum => InputEvent.Checksum,
            WireFault.OverLimit => InputEvent.OverLimit,
            WireFault.Malformed => InputEvent.Malformed,
            _ when header.Kind == WireKind.Token => header.PayloadBytes > MaxTokenBytes ? InputEvent.OverLimit : null,
            _ when !producer.IsAuthorized => InputEvent.Unauthorized,
            _ => header.Kind == WireKind.SweepPart || (header.Kind == WireKind.Csi && !header.Has(WireFlags.InParts))
                ? null
                : InputEvent.Malformed,
        };

    /// <summary>False for a frame whose payload is only to be skipped.</summary>
    protected bool Wants(in WireHeader header) =>
        header.Kind == WireKind.Token || (CsiCodec.Fits(header, shape) && header.PayloadBytes <= MaxPayloadBytes);

    /// <summary>
    /// Takes a whole frame that has passed <see cref="Screen"/>. A wrong token leaves the producer unauthorised.
    /// </summary>
    protected Delivery? Take(Producer producer, in WireHeader header, Span<byte> payload, CsiFrame frame)
    {
        if (header.Kind == WireKind.Token)
        {
            producer.IsAuthorized = options.Accepts(payload);
            if (!producer.IsAuthorized)
                Refuse(producer, InputEvent.Unauthorized);
            return null;
        }

        bool lockStep = (header.Flags & WireFlags.LockStep) != 0;
        bool wantsReply = lockStep || (header.Flags & WireFlags.WantsReply) != 0;
        var note = Judge(producer, header, payload, frame.Cell);
        if (note is not (null or InputEvent.Wrapped))
        {
            Refuse(wantsReply ? producer : null, note.Value, header.Slot);
            if (lockStep || !header.IsSounding)
                Events.CountRefusedFrame();
            return null;
        }

        if (note is { } wrapped)
            Events.Count(wrapped);
        if (header.Cell != frame.Cell)
            Events.Count(InputEvent.WrongCell);
        bool isSounding = header.IsSounding;
        if (!lockStep && !isSounding)
            WatchPace();
        if (!isSounding)
            WatchProducers(producer);
        producer.Version = header.Version;
        if (header.Kind == WireKind.SweepPart)
            _sweeps!.Take(header, new(header, payload), frame);
        else
            CsiCodec.Decode(header, payload, frame);
        return new(producer, wantsReply, lockStep, lockStep ? TimeSpan.Zero : Backlog.Waited, isSounding);
    }

    /// <summary>Counts a fault and tells the producer of it.</summary>
    protected void Refuse(Producer? producer, InputEvent fault, long slot = 0)
    {
        Events.Count(fault);
        ReadOnlySpan<byte> reason = Reasons[(int)fault], detail = fault == InputEvent.WrongShape ? _wanted : [];
        reason.CopyTo(_reply.AsSpan(WireHeader.Bytes));
        detail.CopyTo(_reply.AsSpan(WireHeader.Bytes + reason.Length));
        var header = new WireHeader { Kind = WireKind.Error, Slot = slot };
        producer?.TrySend(_reply.AsSpan(0, header.Seal(_reply, reason.Length + detail.Length)));
    }

    private InputEvent? Judge(Producer producer, in WireHeader header, Span<byte> payload, int cell)
    {
        if (!Wants(header))
            return InputEvent.WrongShape;
        if (!header.Covers(payload))
            return InputEvent.Checksum;
        if (!SlotInput.AreAmounts(CsiCodec.ErrorVariances(header, payload)))
            return InputEvent.BadVariance;
        if (header.Kind == WireKind.SweepPart && JudgePart(new(header, payload)) is { } fault)
            return fault;
        if (options.RequireCell && header.Cell != cell)
            return InputEvent.WrongCell;
        bool isSounding = header.IsSounding, lockStep = header.Has(WireFlags.LockStep);
        if (isSounding && !CsiCodec.HasUsableUsers(header, payload))
            return InputEvent.BadSounding;

        // Several soundings may belong to one slot.
        return isSounding && !lockStep ? null : producer.Order.Judge(header.Slot, lockStep);
    }

    private InputEvent? JudgePart(in SweepPart part) => _sweeps is null ? InputEvent.NotBeamSpace : _sweeps.Judge(part);

    /// <summary>One producer that takes over from another is no fault. One that comes back in between is.</summary>
    private void WatchProducers(Producer producer)
    {
        if (producer != _lastProducer && producer.LastFrameAt is { } last && Stopwatch.GetElapsedTime(last) < SameTime)
            Events.Count(InputEvent.SeveralProducers);
        producer.LastFrameAt = Stopwatch.GetTimestamp();
        _lastProducer = producer;
    }

    private void WatchPace()
    {
        long now = Stopwatch.GetTimestamp();
        ref long oldest = ref _arrivals[_paced++ % PaceWindow];
        if (_paced > PaceWindow && Stopwatch.GetElapsedTime(oldest, now).TotalMicroseconds < PaceWindow * slotMicroseconds / 2)
            Events.Count(InputEvent.TooFast);
        oldest = now;
    }
}
