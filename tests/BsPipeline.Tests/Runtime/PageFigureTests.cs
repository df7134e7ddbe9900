using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>The live page's condition and its users' figures, on a fake clock.</summary>
public sealed class PageFigureTests
{
    [Fact]
    public void Slots_that_go_on_after_the_last_sounding_are_no_CSI()
    {
        using var rig = new PageRig(hasProducer: true);
        rig.Input.CountFrame(lockStep: false);
        rig.Play([0, 1]);
        Assert.Equal("live", Condition(rig));

        // The stored soundings are served until they expire.
        rig.Pass(1);
        rig.Play([0, 1]);
        Assert.Equal("live", Condition(rig));
        rig.Pass(9);
        rig.Play([]);
        Assert.Equal("no_csi", Condition(rig));
        Assert.Equal(10, rig.State().Number("condition", "csi_age_s"));

        rig.Input.CountFrame(lockStep: false);
        Assert.Equal("no_users", Condition(rig));
    }

    [Theory]
    [InlineData(true, 0.5, 0)]
    [InlineData(true, 3, 2)]
    [InlineData(false, 0.5, 2)]
    public void A_slow_producer_is_live_between_its_frames_until_it_stops(bool lockStep, double gap, int framesToLearn)
    {
        using var rig = new PageRig(hasProducer: true, frontends: new Radio());
        for (int frame = 0; frame < framesToLearn + 3; frame++)
        {
            rig.Input.CountFrame(lockStep);
            rig.Play([0, 1]);
            Assert.Equal("live", Condition(rig));
            rig.Pass(gap);
            if (frame >= framesToLearn)
                Assert.Equal("live", Condition(rig));
        }

        Assert.Equal("muted", rig.State().GetProperty("frontends")[0].GetProperty("state").GetString());
        Assert.Equal(gap, rig.State().Number("condition", "csi_gap_s"));
        rig.Pass(Math.Max(2, gap + 0.1));
        Assert.Equal("no_csi", Condition(rig));
    }

    [Fact]
    public void A_user_who_gets_nothing_reads_zero_after_the_window_however_slow_the_slots()
    {
        using var rig = new PageRig(frontends: new EmulatedRadio(PageRig.Method, SamplePrecision.Single));
        for (int slot = 0; slot < 100; slot++)
            rig.Play([0, 1]);
        Assert.InRange(Users(rig)[0].Number("achieved"), 1, 100);
        for (int slot = 0; slot < 11; slot++)
        {
            rig.Pass(0.5);
            rig.Play([0, 1], frame => frame.Bytes[frame.Block(0, 0)].Clear());
        }

        var users = Users(rig);
        Assert.Equal(5, rig.State().Number("users_window_s"));
        Assert.Equal((0, 0, 0), (users[0].Number("predicted"), users[0].Number("share"), users[0].Number("achieved")));
        Assert.Equal([true, false], users.Select(IsStarved));
        Assert.Equal(1, users[1].Number("share"));
    }

    [Fact]
    public void Shares_count_from_when_a_user_came()
    {
        using var rig = new PageRig(options => Schedule(options, 8));
        for (int slot = 0; slot < 240; slot++)
        {
            rig.Pass(0.01);
            rig.Play(slot < 200 ? [0, 1, 2, 3] : [4, 5, 6, 7]);
        }

        Assert.Equal([0.5, 0.5, 0.5, 0.5], Users(rig).Select(user => user.Number("share")));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void With_a_link_the_users_Mbps_add_up_to_the_cells_and_the_starved_are_flagged(int dropped)
    {
        using var rig = new PageRig(options =>
        {
            Schedule(options, 4);
            options.Link.Enabled = true;
            options.BandwidthMegahertz = 100;
        });
        for (int slot = 0; slot < 400; slot++)
        {
            // User 0 has data and no channel, and user 1 has no data.
            rig.Pass(0.01);
            rig.Play([0, 1, 2, 3], dropped: dropped, change: frame =>
            {
                frame.Bytes[frame.Block(0, 0)].Clear();
                frame.Weights[1] = 0;
            });
        }

        var users = Users(rig);
        double cell = rig.State().Number("link", "throughput_mbps");
        Assert.InRange(cell, 10, 10_000);
        Assert.Equal(cell, users.Sum(user => user.Number("mbps")), 0.02);
        Assert.Equal([true, false, false, false], users.Select(IsStarved));
    }

    [Fact]
    public void A_followed_users_beam_is_kept_through_the_slots_of_others()
    {
        using var rig = new PageRig();
        rig.Play([1]);
        rig.State(followed: 1);
        rig.Pass(3);
        rig.Play([0]);
        var beam = rig.State(followed: 1).GetProperty("beam");
        Assert.Equal((1, 3), (beam.Number("user"), beam.Number("age_s")));
        rig.Play([0, 1]);
        Assert.Equal(2, rig.State(followed: 1).Number("beam", "slot"));
    }

    private static void Schedule(PipelineOptions options, int cellUsers)
    {
        options.Scheduler.Kind = SchedulerKind.RoundRobin;
        options.Scheduler.CellUsers = cellUsers;
    }

    private static string? Condition(PageRig rig) => rig.State().GetProperty("condition").GetProperty("name").GetString();

    private static JsonElement[] Users(PageRig rig) => [.. rig.State().GetProperty("users").EnumerateArray()];

    private static bool IsStarved(JsonElement user) => user.GetProperty("starved").GetBoolean();

    private sealed class Radio : IRfFrontend
    {
        public bool IsRadio => true;

        public void Apply(BeamConfiguration beams, CsiFrame csi)
        {
        }
    }
}
