namespace BsPipeline.Frontends;

/// <summary>What a radio is doing, for all that it has been told.</summary>
internal enum RadioState
{
    /// <summary>It has been told nothing yet.</summary>
    Idle,

    Sending,

    /// <summary>A mute is on its way.</summary>
    Muting,

    Muted,

    /// <summary>A call failed or the link broke, so it may be sending.</summary>
    Unknown,
}

/// <summary>
/// One front end's state machine. It knows what the radio should be doing and what it was last told with success, and
/// <see cref="Tend"/> keeps trying until the two agree. It never throws, logs or sleeps. One thread at a time drives it, and
/// any may read <see cref="State"/> and <see cref="Counts"/>. Times are the clock's timestamps.
/// </summary>
internal sealed class RadioControl(IRfFrontend frontend, BeamformerOptions options, TimeSpan hold, TimeProvider time)
{
    /// <summary>The pause after a failure. A link is checked when it has been quiet for this long.</summary>
    public static readonly TimeSpan RetryAfter = TimeSpan.FromMilliseconds(10);

    private static readonly TimeSpan MaxBusy = TimeSpan.FromSeconds(1), ConnectEvery = TimeSpan.FromMilliseconds(250);
    private static readonly IOException LinkLost = new("The link to it broke."), NotReading = new("It does not read its frames.");

    private readonly IRadioLink? _link = frontend.IsRadio ? frontend as IRadioLink : null;
    private readonly bool _dropsLate = frontend.DropsLateSlots;
    private readonly KnownWords _words = new();
    private readonly BeamConfiguration _copy = new(options);
    private (BeamConfiguration Beams, CsiFrame Csi)? _wantedBeams;
    private volatile RadioState _state;
    private volatile Exception? _unreachable;
    private bool _wantsSilence, _mustRepeat, _mutedByHold, _stopped, _busyCounted;
    private long _newestBeamsAt, _toldBeamsAt, _toldAt;
    private long? _failedAt, _busySince, _triedToConnectAt;

    public IRfFrontend Frontend => frontend;

    /// <summary>False for what only observes or records. That gets its slots however old they are.</summary>
    public bool IsRadio { get; } = frontend.IsRadio;

    public FrontendCounts Counts { get; } = new();

    public RadioState State => _state;

    /// <summary>Why the radio is not known to be muted; null if it is, or if it is no radio.</summary>
    public string? MuteProblem => State switch
    {
        _ when !IsRadio => null,
        RadioState.Muted => null,
        RadioState.Sending => "It does not answer.",
        RadioState.Unknown => (Counts.LastError ?? LinkLost).Message,
        _ => NotReading.Message,
    };

    /// <summary>
    /// Why a radio that is idle or muted cannot be reached now; null if it can. It misses no slot, so no error is counted.
    /// </summary>
    public string? LinkProblem => State is RadioState.Idle or RadioState.Muted ? _unreachable?.Message : null;

    private bool MayBeOn => _state is RadioState.Sending or RadioState.Unknown;

    /// <summary>Whether a slot should wait, because it would only queue up in the link.</summary>
    public bool IsBusy()
    {
        if (_link is not { IsBusy: true })
        {
            _busySince = null;
            _busyCounted = false;
            return false;
        }

        _busySince ??= time.GetTimestamp();
        if (!_busyCounted && time.GetElapsedTime(_busySince.Value) > MaxBusy)
        {
            _busyCounted = true;
            Counts.CountError(NotReading);
        }

        return true;
    }

    /// <summary>Tells of beams that left on time, even if they are still queued. The hold time counts from the newest.</summary>
    public void Expect(long handOver) => _newestBeamsAt = Math.Max(_newestBeamsAt, handOver);

    /// <summary>Gives the front end a slot.</summary>
    /// <returns>True if the slot may be sent again, so that it must stay as it is until another returns true.</returns>
    public bool Take(BeamConfiguration beams, CsiFrame csi, long handOver)
    {
        if (_stopped || (IsRadio && time.GetElapsedTime(handOver) > hold))
        {
            Counts.CountSkipped();
            return false;
        }

        // An observer that is behind sees the mutes where a radio would have had them.
        if (!IsRadio)
            Reconcile(handOver);
        bool inForce = beams is { IsLate: false, Rejection: Rejection.None };
        if (inForce)
        {
            _wantsSilence = beams.Users == 0;
            _wantedBeams = _wantsSilence ? null : (beams, csi);
            Expect(handOver);
        }

        frontend.SetTime(handOver);
        if (_link is not null && IsBackingOff())
            Miss(Counts.LastError!, inForce);
        else if (Apply(beams, csi, IsRadio ? time.GetTimestamp() : handOver) is { } failure)
            Miss(failure, inForce);
        else if (beams.IsLate && _dropsLate)
            Counts.CountLate();
        else
            Counts.CountApplied();

        Reconcile(IsRadio ? time.GetTimestamp() : handOver);
        return inForce && _link is not null;
    }

    /// <summary>Takes one step toward what the radio should be doing. To be called at least every few milliseconds.</summary>
    public void Tend()
    {
        if (_stopped || time.GetElapsedTime(_toldAt) >= RetryAfter)
            CheckLink();
        Reconcile(time.GetTimestamp());
        if (_state == RadioState.Idle && !_stopped)
            TryToConnect();
    }

    /// <summary>From now on the radio is to be silent, whatever comes. <see cref="Tend"/> brings that about.</summary>
    public void Stop()
    {
        _stopped = _wantsSilence = true;
        _wantedBeams = null;
        _failedAt = null;
    }

    private bool IsBackingOff() => _failedAt is { } failed && time.GetElapsedTime(failed) < RetryAfter;

    /// <summary>Shows wrong wiring before the first beams. A failure here delays no later attempt to send.</summary>
    private void TryToConnect()
    {
        if (_link is null || (_triedToConnectAt is { } tried && time.GetElapsedTime(tried) < ConnectEvery))
            return;
        try
        {
            _link.ConnectEarly();
            _unreachable = null;
        }
        catch (Exception e)
        {
            _unreachable = e;
        }

        _triedToConnectAt = time.GetTimestamp();
    }

    private void Reconcile(long now)
    {
        if (_wantedBeams is not null && time.GetElapsedTime(_newestBeamsAt, now) > hold)
        {
            _wantedBeams = null;
            _wantsSilence = _mutedByHold = true;
        }

        if (IsBackingOff())
            return;

        // Fresh beams that do not get through are no reason to leave old ones on the air.
        bool overdue = MayBeOn && time.GetElapsedTime(_toldBeamsAt, now) > hold;
        bool silent = _state is RadioState.Muting or RadioState.Muted;
        if (overdue || (_wantsSilence && (!silent || _mustRepeat)))
            Mute(IsRadio || !_mutedByHold ? now : _newestBeamsAt + time.Ticks(hold.TotalMicroseconds));
        else if (_mustRepeat && _link is not null && _wantedBeams is var (beams, csi) && !IsBusy())
            Apply(beams, csi, now);
    }

    private Exception? Apply(BeamConfiguration beams, CsiFrame csi, long now)
    {
        bool turnsOn = beams is { IsLate: false, Rejection: Rejection.None, Users: > 0 };
        try
        {
            frontend.Apply(AsThisRadioNeeds(beams), csi);
        }
        catch (Exception e)
        {
            if (turnsOn && !MayBeOn)
                _toldBeamsAt = now;
            if (turnsOn || MayBeOn)
                _state = RadioState.Unknown;
            Fail();
            return e;
        }

        _words.Learn(beams);
        _toldAt = time.GetTimestamp();
        if (turnsOn)
        {
            // The link keeps the order, so a mute that is still on its way will have had its turn.
            if (_state == RadioState.Muting)
                Counts.CountMute();
            _state = RadioState.Sending;
            _toldBeamsAt = now;
            _mustRepeat = _mutedByHold = false;
        }

        return null;
    }

    /// <summary>
    /// The configuration is shared, so a radio that lacks the words that it calls unchanged gets a copy that does not.
    /// </summary>
    private BeamConfiguration AsThisRadioNeeds(BeamConfiguration beams)
    {
        if (!beams.HeldAnalog || _words.Cover(beams))
            return beams;
        beams.CopyTo(_copy);
        _copy.HeldAnalog = false;
        return _copy;
    }

    private void Mute(long due)
    {
        try
        {
            frontend.SetTime(due);
            frontend.Mute();
        }
        catch (Exception e)
        {
            // A muted radio stays muted when it cannot be told again. A run of failed attempts is one error.
            if (_state != RadioState.Muted)
            {
                if (_failedAt is null)
                    Counts.CountError(e);
                _state = RadioState.Unknown;
            }

            _unreachable = e;
            Fail();
            return;
        }

        _unreachable = null;
        _words.Forget();
        _toldAt = time.GetTimestamp();
        _failedAt = null;
        _mustRepeat = !_wantsSilence;
        if (_link is null)
            ConfirmMute();
        else if (_state != RadioState.Muted)
            _state = RadioState.Muting;
    }

    private void ConfirmMute()
    {
        _state = RadioState.Muted;
        Counts.CountMute();
        if (_mutedByHold)
            Counts.CountHoldMute();
        _mutedByHold = false;
    }

    private void CheckLink()
    {
        var status = _link?.Check();
        if (status is LinkStatus.Delivered or LinkStatus.Closed && _state == RadioState.Muting)
            ConfirmMute();
        if (status is not (LinkStatus.Closed or LinkStatus.Broken) || _state == RadioState.Idle)
            return;
        _mustRepeat = true;
        _words.Forget();
        if (status == LinkStatus.Broken)
        {
            _state = RadioState.Unknown;
            Counts.CountError(LinkLost);
            Fail();
        }
    }

    private void Miss(Exception cause, bool inForce)
    {
        Counts.CountError(cause);
        _mustRepeat |= inForce;
    }

    private void Fail()
    {
        _failedAt = time.GetTimestamp();
        _words.Forget();

        // A link that fails starts a new connection, and what the old one still held is lost.
        _mustRepeat |= _link is not null;
        if (_link is not null && _state == RadioState.Muting)
            _state = RadioState.Unknown;
    }
}
