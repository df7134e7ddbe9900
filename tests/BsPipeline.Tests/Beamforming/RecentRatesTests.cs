namespace BsPipeline.Tests;

public sealed class RecentRatesTests
{
    [Fact]
    public void A_user_who_is_seldom_served_keeps_its_rate()
    {
        var rates = new RecentRates();
        rates.Add([1], [5]);
        for (int slot = 0; slot < 20_000; slot++)
            rates.Add([2], [3]);
        Assert.Equal(5, rates.Of(1));
        Assert.Equal(1, rates.ShareOf(2), 0.001);
    }

    [Fact]
    public void Users_of_long_ago_make_room_for_new_ones()
    {
        var rates = new RecentRates();
        for (int id = 1; id <= 10_000; id++)
            rates.Add([0, id], [7, 2]);
        Assert.Null(rates.Of(1));
        Assert.Equal(2, rates.Of(10_000));
        Assert.Equal(7, rates.Of(0));
    }

    [Fact]
    public void A_rate_that_is_not_finite_is_ignored()
    {
        var rates = new RecentRates();
        rates.Add([1], [4]);
        rates.Add([1], [double.NaN]);
        Assert.Equal(4, rates.Of(1));
    }
}
