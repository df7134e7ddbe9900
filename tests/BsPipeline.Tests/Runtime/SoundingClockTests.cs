namespace BsPipeline.Tests;

/// <summary>The slots that the pipeline makes for itself between soundings.</summary>
public sealed class SoundingClockTests
{
    private static readonly TimeSpan Slot = TimeSpan.FromMilliseconds(1);

    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void Slots_go_on_from_the_first_soundings_number_and_those_that_are_missed_are_counted()
    {
        var clock = new SoundingClock(_time, Slot.TotalMicroseconds);
        Assert.Equal(40, clock.Date(40, TimeSpan.Zero));
        var first = clock.Advance();
        Assert.Equal((40, 0), (first.Slot, first.Missed));
        Assert.Equal(1000, clock.MicrosecondsLeft, 0.2);

        _time.Advance(3.5 * Slot);
        var later = clock.Advance();
        Assert.Equal((43, 2), (later.Slot, later.Missed));
        Assert.Equal(3 * Slot, _time.GetElapsedTime(first.Due, later.Due));
    }

    [Fact]
    public void A_sounding_is_dated_by_its_number_only_while_that_keeps_pace()
    {
        var clock = new SoundingClock(_time, Slot.TotalMicroseconds);
        clock.Date(0, TimeSpan.Zero);
        _time.Advance(10.5 * Slot);
        Assert.Equal(8, clock.Date(8, TimeSpan.Zero));
        _time.Advance(10 * Slot);
        Assert.Equal(20, clock.Date(9, TimeSpan.Zero));
        _time.Advance(10 * Slot);
        Assert.Equal(24, clock.Date(10, 6 * Slot));
    }
}
