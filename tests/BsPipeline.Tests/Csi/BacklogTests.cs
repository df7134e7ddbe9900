namespace BsPipeline.Tests;

public sealed class BacklogTests
{
    private readonly FakeTimeProvider _clock = FakeTime.AtZero();

    [Fact]
    public void Frames_count_from_the_start_of_a_pause_until_none_is_left()
    {
        var backlog = new Backlog(_clock, TimeSpan.Zero);
        Assert.Equal(
            [null, null, 3000, 3000, null, null],
            Look(backlog, (2000, false), (1000, true), (3_000_000, true), (100, true), (100, false), (100, true)));
    }

    [Fact]
    public void A_flood_is_stale_for_no_longer_than_the_pause()
    {
        var backlog = new Backlog(_clock, TimeSpan.Zero);
        Assert.Equal([null, 10, 10, null], Look(backlog, (10, true), (5000, true), (3000, true), (3000, true)));
    }

    [Fact]
    public void Short_pauses_do_not_prolong_a_transports_settling()
    {
        var backlog = new Backlog(_clock, TimeSpan.FromMilliseconds(50));
        Assert.Equal(
            [0, null, 900_010, 900_010, 1_930_010, null],
            Look(backlog, (900_000, false), (10, false), (1_000_000, false), (30_000, false), (30_000, false), (10, false)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_pause_that_ends_a_longer_ones_backlog_is_not_missed(bool found)
    {
        var backlog = new Backlog(_clock, TimeSpan.Zero);
        Assert.Equal(
            [0, 0, 3_000_000, 3_000_000, null],
            Look(backlog, (2_000_000, true), (1_000_000, true), (1_500_000, found), (10, true), (10, false)));
    }

    [Fact]
    public void A_pause_just_after_a_look_is_not_missed()
    {
        var backlog = new Backlog(_clock, TimeSpan.Zero);
        Assert.Equal([null, 10, 10, null], Look(backlog, (10, false), (1_000_000, false), (10, true), (10, false)));
        Look(backlog, (10, true));
        Assert.Equal(TimeSpan.Zero, backlog.Waited);
        _clock.Pass(3_000_000);
        Assert.Equal(TimeSpan.FromSeconds(3), backlog.Waited);
    }

    private long?[] Look(Backlog backlog, params (long After, bool Found)[] looks) =>
    [
        .. looks.Select(look =>
        {
            _clock.Pass(look.After);
            backlog.Looked(look.Found);
            return backlog.Since / FakeTime.Microsecond;
        }),
    ];
}
