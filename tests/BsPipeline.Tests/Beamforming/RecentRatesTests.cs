namespace BsPipeline.Tests;

public sealed class RecentRatesTests
{
    private const long Window = 100_000;

    private readonly RecentRates _rates = new(Window);

    [Fact]
    public void A_user_who_is_seldom_served_keeps_its_rate_for_the_window()
    {
        _rates.Add(0, [1], [5]);
        for (int slot = 0; slot < 20_000; slot++)
            _rates.Add(slot, [2], [3]);
        Assert.Equal(5, _rates.Of(1, Window - 1).Rate);
        Assert.Equal(20_000, _rates.Of(2, Window - 1).Turns);
        Assert.Equal(20_001, _rates.Slots(Window - 1).Added);
        Assert.Null(_rates.Of(1, Window).Rate);
    }

    [Fact]
    public void Old_rates_leave_the_mean_however_few_slots_come()
    {
        for (int slot = 0; slot < 30; slot++)
            _rates.Add(slot * Window / 10, [1], [slot]);
        Assert.Equal(24.5, _rates.Of(1, 3 * Window - 1).Rate);
        Assert.Equal(30, _rates.SlotsSinceArrival(1));
        _rates.Add(5 * Window, [1], [2]);
        Assert.Equal((2, 1), (_rates.Of(1, 5 * Window).Rate, _rates.SlotsSinceArrival(1)));
    }

    [Fact]
    public void Users_of_long_ago_make_room_for_new_ones()
    {
        for (int id = 1; id <= 10_000; id++)
            _rates.Add(0, [0, id], [7, 2]);
        Assert.Null(_rates.Of(1, 0).Rate);
        Assert.Equal(2, _rates.Of(10_000, 0).Rate);
        Assert.Equal(7, _rates.Of(0, 0).Rate);
    }

    [Fact]
    public void A_rate_that_is_not_finite_is_ignored()
    {
        _rates.Add(0, [1], [4]);
        _rates.Add(0, [1], [double.NaN]);
        Assert.Equal(4, _rates.Of(1, 0).Rate);
    }
}
