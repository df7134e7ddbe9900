namespace BsPipeline.Tests;

/// <summary>Clients that wait for each answer, on every transport.</summary>
[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class LockStepTests : WithListener
{
    [Theory]
    [InlineData("tcp", false)]
    [InlineData("tcp", true)]
    [InlineData("unix", false)]
    [InlineData("zmq", false)]
    [InlineData("zmq", true)]
    public void In_lock_step_nothing_is_dropped_and_the_recording_replays(string scheme, bool withToken)
    {
        string address = Address(scheme);
        string[] token = withToken ? [$"--Listen:Token={Token}"] : [];
        using var run = Start(address, ["--frontend", $"record:{In("live")}", .. token]);
        Drive("lock_step", address, withToken ? [Token] : []);
        run.Signal("TERM").Succeeded();

        // ZeroMQ has no connection to close, so the frame after the wrong token is refused as well.
        int refusals = (withToken, scheme) switch
        {
            (false, _) => 0,
            (true, "zmq") => 3,
            _ => 2,
        };
        Assert.Equal(
            [300, 300, 0, refusals],
            [Report("slots", "received"), Report("slots", "emitted"), Report("slots", "late"), Report("input", "unauthorized")]);
        Assert.Equal(0, Report("allocated_bytes_per_slot"));
        if (scheme != "zmq")
            Assert.Equal(0, Report("source_allocated_bytes_per_slot"));
        Assert.Contains("300 of 300 slots have the recorded beams",
            Tool.Call("solve", In("live"), "--out", In("r.npz")).Succeeded().Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("tcp")]
    [InlineData("unix")]
    [InlineData("zmq")]
    public void A_lock_step_client_may_start_over_at_slot_0(string scheme)
    {
        using var run = Listen(Address(scheme));
        Drive("start_over", Address(scheme));
        run.Stop().Succeeded();
        Assert.Equal(15, Report("slots", "emitted"));
        Assert.Equal([2, 1, 2], [Report("input", "wrapped"), Report("input", "duplicate"), Report("input", "reordered")]);
    }
}
