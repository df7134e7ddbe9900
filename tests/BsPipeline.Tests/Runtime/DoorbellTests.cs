namespace BsPipeline.Tests;

public sealed class DoorbellTests
{
    private const int Patience = 60_000;

    [Fact]
    public void A_ring_is_heard_once_even_if_it_comes_first()
    {
        var bell = new Doorbell();
        bell.Ring();
        bell.Ring();
        Assert.Equal([true, false], [bell.Wait(Patience), bell.Wait(1)]);
    }

    [Fact]
    public async Task No_ring_is_lost_between_two_threads_and_ringing_allocates_nothing()
    {
        const int Rounds = 2000;
        Doorbell there = new(), back = new();
        var echo = Task.Factory.StartNew(
            () => Enumerable.Range(0, Rounds).Count(_ => Heard(there, then: back)),
            Slots.Cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        there.Ring();
        Assert.True(Heard(back, then: there));
        long before = GC.GetAllocatedBytesForCurrentThread();
        int heard = 1;
        while (heard < Rounds && Heard(back, then: there))
            heard++;
        Assert.Equal((Rounds, before), (heard, GC.GetAllocatedBytesForCurrentThread()));
        Assert.Equal(Rounds, await echo);
    }

    /// <summary>A wait may end early, as on a signal. Only one that lasts its whole time has missed a ring.</summary>
    private static bool Heard(Doorbell bell, Doorbell then)
    {
        long deadline = Environment.TickCount64 + Patience;
        bool heard = false;
        while (!heard && Environment.TickCount64 < deadline)
            heard = bell.Wait(Patience);
        then.Ring();
        return heard && Environment.TickCount64 < deadline;
    }
}
