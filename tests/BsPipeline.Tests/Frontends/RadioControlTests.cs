namespace BsPipeline.Tests;

/// <summary>The state machine against a radio that fails at random, on a fake clock.</summary>
public sealed class RadioControlTests
{
    private const long Slot = 1000 * FakeTime.Microsecond, Hold = 50 * Slot;

    private static readonly BeamformerOptions Options = new() { Users = 1, Streams = 1, RxAntennas = 1, TxAntennas = 1 };

    // Noticing a lost link, a pause after it, and a slot to act in.
    private static readonly long Reaction = 2 * RadioControl.RetryAfter.Ticks + 2 * Slot;

    [Theory]
    [InlineData(1, true)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    [InlineData(4, false)]
    public void Once_it_can_be_reached_the_radio_is_never_on_beyond_the_hold_time(int seed, bool linked)
    {
        var random = new Random(seed);
        var clock = FakeTime.AtZero();
        var radio = linked ? new LinkedRadio(clock, random) : new FlakyRadio(clock, random);
        var control = new RadioControl(radio, Options, TimeSpan.FromTicks(Hold), clock);
        var producer = new Producer(random);
        var csi = new CsiFrame(Options.Shape, SamplePrecision.Single);
        long newest = -Hold, offered = 0, checkedOff = 0, checkedOn = 0;
        for (int slot = 0; slot < 250_000; slot++)
        {
            clock.Advance(TimeSpan.FromTicks(Slot));
            radio.Disturb();
            if (producer.Next(clock.GetTimestamp(), out long handOver) is { } beams)
            {
                offered++;
                producer.Keep(control.Take(beams, csi, handOver));
                if (!beams.IsLate && clock.GetTimestamp() - handOver <= Hold)
                    newest = beams.Users > 0 ? handOver : clock.GetTimestamp() - Hold - 1;
            }

            control.Tend();
            long age = clock.GetTimestamp() - newest;
            if (clock.GetTimestamp() - radio.TroubleAt <= Reaction)
                continue;
            Assert.False(age > Hold && radio.IsOn, $"It is on in slot {slot}.");
            Assert.False(radio.IsOn && clock.GetTimestamp() - radio.BeamsAt > Hold, $"It has old beams in slot {slot}.");
            Assert.False(control.State == RadioState.Muted && radio.IsOn, $"It is called muted in slot {slot}.");
            Assert.False(linked && age <= Hold && !radio.IsOn, $"It lacks the beams in force in slot {slot}.");
            checkedOff += age > Hold ? 1 : 0;
            checkedOn += radio.IsOn ? 1 : 0;
        }

        var counts = control.Counts;
        Assert.Equal(0, radio.FalseHolds);
        Assert.All(
            [checkedOff, checkedOn, radio.TrueHolds, counts.Errors, counts.Mutes, counts.Skipped],
            count => Assert.True(count > 100));
        Assert.InRange(offered - counts.Applied - counts.Skipped, 0, counts.Errors);
    }

    [Fact]
    public void Beams_that_do_not_get_through_leave_no_old_ones_on_the_air()
    {
        var clock = FakeTime.AtZero();
        var radio = new FlakyRadio(clock, new(0));
        var control = new RadioControl(radio, Options, TimeSpan.FromTicks(Hold), clock);
        var beams = new BeamConfiguration(Options) { Users = 1, Rejection = Rejection.None };
        bool[] on = [.. Enumerable.Range(0, 4).Select(slot =>
        {
            clock.MoveTo(slot * 20 * Slot);
            radio.RefusesBeams = slot > 0;
            control.Take(beams, new(Options.Shape, SamplePrecision.Single), clock.GetTimestamp());
            clock.Pass(10_000);
            control.Tend();
            return radio.IsOn;
        })];
        Assert.Equal([true, true, true, false], on);
    }

    [Fact]
    public void Only_an_urgent_front_end_that_can_be_muted_is_a_radio()
    {
        IRfFrontend[] frontends =
            [new FlakyRadio(new(), new()), new Collector(), new EmulatedRadio(Options, SamplePrecision.Single)];
        Assert.Equal([true, false, false], frontends.Select(frontend => frontend.IsRadio));
    }

    /// <summary>Runs of good, late, empty, missing and long-delayed slots, with words that are often kept.</summary>
    private sealed class Producer(Random random)
    {
        private BeamConfiguration _next = new(Options), _kept = new(Options);
        private int _mode;
        private uint _sequence, _words;

        public BeamConfiguration? Next(long now, out long handOver)
        {
            _mode = random.Next(60) == 0 ? random.Next(8) : _mode;
            handOver = _mode == 3 ? now - 2 * Hold : now;
            bool held = random.Next(4) > 0 && _sequence > 0;
            _sequence++;
            _words = held ? _words : _sequence;
            _next.Rejection = Rejection.None;
            _next.Users = _mode == 2 ? 0 : 1;
            _next.IsLate = _mode == 1 || random.Next(10) == 0;
            _next.HeldAnalog = held;
            _next.WordsSequence = _words;
            return _mode == 0 || random.Next(20) == 0 ? null : _next;
        }

        public void Keep(bool kept)
        {
            if (kept)
                (_next, _kept) = (_kept, _next);
        }
    }

    /// <summary>While it is down a call throws, and may or may not have had its effect.</summary>
    private class FlakyRadio(FakeTimeProvider clock, Random random) : IRfFrontend
    {
        private uint? _words;

        public bool IsOn { get; private set; }

        public bool RefusesBeams { get; set; }

        public long BeamsAt { get; private set; }

        public long TroubleAt { get; private set; }

        public long TrueHolds { get; private set; }

        public long FalseHolds { get; private set; }

        protected bool IsDown { get; private set; }

        protected Random Random => random;

        public virtual void Disturb()
        {
            IsDown ^= random.Next(IsDown ? 40 : 300) == 0;
            if (IsDown)
                NoteTrouble();
        }

        public void Apply(BeamConfiguration beams, CsiFrame csi)
        {
            if (RefusesBeams)
                throw new IOException("refused");
            Transmit(() => Receive(beams));
        }

        public void Mute() => Transmit(() => IsOn = false);

        protected void NoteTrouble() => TroubleAt = clock.GetTimestamp();

        protected virtual void Transmit(Action effect)
        {
            if (!IsDown || random.Next(4) == 0)
                effect();
            if (IsDown)
                throw new IOException("down");
        }

        private void Receive(BeamConfiguration beams)
        {
            if (beams.IsLate || beams.Users == 0)
                return;
            TrueHolds += beams.HeldAnalog && _words == beams.WordsSequence ? 1 : 0;
            FalseHolds += beams.HeldAnalog && _words != beams.WordsSequence ? 1 : 0;
            _words = beams.WordsSequence;
            IsOn = true;
            BeamsAt = clock.GetTimestamp();
        }
    }

    /// <summary>Its connection also breaks unnoticed: one more write succeeds and is lost, as with TCP.</summary>
    private sealed class LinkedRadio(FakeTimeProvider clock, Random random) : FlakyRadio(clock, random), IRadioLink
    {
        private bool _broken, _swallowed;

        public override void Disturb()
        {
            base.Disturb();
            if (Random.Next(200) != 0)
                return;
            _broken = true;
            NoteTrouble();
        }

        public LinkStatus Check()
        {
            var status = _broken ? LinkStatus.Broken : LinkStatus.Delivered;
            _broken = _swallowed = false;
            return status;
        }

        protected override void Transmit(Action effect)
        {
            if (!_broken)
            {
                base.Transmit(effect);
                return;
            }

            NoteTrouble();
            if (_swallowed)
            {
                _broken = _swallowed = false;
                throw new IOException("reset");
            }

            _swallowed = true;
        }
    }
}
