namespace BsPipeline.Runtime;

/// <summary>
/// Takes frames from producers and answers them. A frame of CSI is a slot. A sounding only goes into the store, from which slots
/// are then made on the pipeline's own clock, or at once in lock-step. This thread sends the replies itself, and spins while one
/// is owed: waking another would cost more than the slot.
/// </summary>
internal sealed class ConversationLoop(
    IConversation conversation, PipelineOptions options, FrameFeed feed, FrontendPump[] frontends, TimeProvider time)
{
    public const int MaxRepliesOwed = 8;

    // A sleeping thread is back within this time.
    private const double NapMicroseconds = 100;

    private readonly Queue<(SlotBuffer Buffer, Producer Producer)> _owed = new(MaxRepliesOwed);
    private readonly SoundingClock _clock = new(time, options.SlotMicroseconds);
    private readonly CsiStore _store = feed.Intake.Store!;
    private readonly long _slots = options.Slots ?? long.MaxValue, _maxAgeSlots = options.MaxSoundingAgeSlots;
    private SlotBuffer _buffer = feed.Claim(0);
    private Producer? _asking;
    private (int Cell, double NoisePower) _lastSounding;
    private long _index;
    private bool _inStep;

    private bool HasRoom => !_inStep && _owed.Count < MaxRepliesOwed && _index < _slots;

    public void Run(CancellationToken stop)
    {
        while ((_index < _slots || _owed.Count > 0) && !stop.IsCancellationRequested)
        {
            SendReplies();
            _inStep &= _owed.Count > 0;
            double left = _clock.IsRunning ? _clock.MicrosecondsLeft : double.PositiveInfinity;
            if (left <= 0 && HasRoom)
                Tick();

            // Even when the slots leave no time over, each is followed by a look for soundings.
            bool mayWait = _owed.Count == 0 && left > 2 * Backlog.MaxWaitMicroseconds;
            if (!HasRoom)
                Thread.Yield();
            else if (conversation.Poll(_buffer.Frame, mayWait) is { } delivery)
                Take(delivery, stop);
            else if (_clock.IsRunning && !mayWait)
                Idle(left);
        }
    }

    private void Idle(double microsecondsLeft)
    {
        if (_owed.Count == 0 && microsecondsLeft > 2 * NapMicroseconds)
            Posix.Sleep(NapMicroseconds / 2);
        else
            Thread.Yield();
    }

    private void SendReplies()
    {
        while (_owed.TryPeek(out var owed) && owed.Buffer.State != SlotState.Waiting)
        {
            if (owed.Buffer.State == SlotState.Solved)
                conversation.Reply(owed.Producer, owed.Buffer.Beams, owed.Buffer.Frame.NoisePower);
            _owed.Dequeue().Buffer.Release();
        }
    }

    private void Take(Delivery delivery, CancellationToken stop)
    {
        var frame = _buffer.Frame;
        if (delivery is { IsSounding: true, IsLockStep: false })
        {
            Store(frame, _clock.Date(frame.Slot, delivery.Waited));
            _asking = delivery.WantsReply ? delivery.Producer : _asking;
            frame.Begin(options.Cell, _index, frame.NoisePower);
            return;
        }

        _clock.Stop();
        _asking = null;
        _inStep = delivery.IsLockStep;
        if (_inStep)
            WaitForRecorders(stop);
        Owe(delivery.WantsReply ? delivery.Producer : null);
        if (delivery.IsSounding)
        {
            long arrival = time.GetTimestamp();
            long own = feed.Unwrap(frame, lockStep: true);
            Store(frame, frame.Slot);
            FillFromStore(frame);
            frame.Slot = own;
            feed.Put(_buffer, lockStep: true, arrival);
        }
        else
        {
            feed.PutWhole(_buffer, _inStep, delivery.Waited);
        }

        _buffer = feed.Claim(++_index);
    }

    /// <summary>Makes the slot that is next on the pipeline's own clock.</summary>
    private void Tick()
    {
        var (slot, due, missed) = _clock.Advance();
        missed = Math.Min(missed, _slots - 1 - _index);
        feed.Queue.CountMissed(missed);
        _buffer.Index = _index += missed;
        _buffer.Frame.Begin(_lastSounding.Cell, slot, _lastSounding.NoisePower);
        FillFromStore(_buffer.Frame);
        Owe(_asking);
        _asking = null;
        feed.Put(_buffer, lockStep: false, due);
        _buffer = feed.Claim(++_index);
    }

    private void Store(CsiFrame sounding, long slot)
    {
        _lastSounding = (sounding.Cell, sounding.NoisePower);
        Count(InputEvent.UnusableUser, _store.Add(sounding, slot));
    }

    private void FillFromStore(CsiFrame frame) => Count(InputEvent.UserExpired, _store.Fill(frame, _maxAgeSlots));

    private void Count(InputEvent kind, int times)
    {
        for (; times > 0; times--)
            conversation.Events.Count(kind);
    }

    private void Owe(Producer? producer)
    {
        if (producer is null)
            return;
        _buffer.Hold();
        _owed.Enqueue((_buffer, producer));
    }

    private void WaitForRecorders(CancellationToken stop)
    {
        foreach (var frontend in frontends)
        {
            while (frontend.NeedsTime && !stop.IsCancellationRequested)
                Thread.Sleep(1);
        }
    }
}
