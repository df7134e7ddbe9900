using System.Xml.Linq;

namespace BsPipeline.Tests;

/// <summary>The public cell of .NET. tests/clients/test_cell.py tries the same cell from Python.</summary>
public sealed class SimulatedCellTests
{
    [Fact]
    public void A_scheduler_sees_the_queues_and_the_ages()
    {
        var scheduler = new LongestQueue();
        using var cell = Small(scheduler);
        long sent = 0;
        while (cell.Slot < 100)
        {
            var users = Enumerable.Range(0, 4).Select(position => cell.Users[position]).ToList();
            bool isDownlink = cell.IsDownlink;
            Assert.All(users, user => Assert.Equal(Math.Min(cell.Slot, (cell.Slot + user.Id) % 10), user.CsiAgeSlots));
            var outcomes = cell.Step().Users.ToArray();
            sent += outcomes.Sum(outcome => outcome.DeliveredBits);
            var longest = users.Where(user => user.CanBeSent).OrderByDescending(user => user.QueuedBits).Take(1);
            if (isDownlink)
                Assert.Equal(longest.Select(user => user.Id), outcomes.Select(outcome => outcome.Id));
        }

        Assert.InRange(sent, 100_000, long.MaxValue);
        Assert.Equal(sent / (100 * 125.0), cell.Report().ThroughputMbps!.Value, 1e-9);
    }

    [Fact]
    public void Looking_at_the_next_slot_changes_no_throughput()
    {
        using var cell = Small(null);
        while (cell.Slot < 150)
            cell.Step();
        var before = cell.Report() with { Packets = null };
        Assert.Equal(4, cell.Csi.Users);
        Assert.Equal(before, cell.Report() with { Packets = null });
    }

    [Fact]
    public void A_user_without_data_gets_beams_and_no_block()
    {
        using var cell = Small(null);
        Assert.False(cell.Users[2].CanBeSent);
        var outcome = Assert.Single(cell.Step(new() { Users = [2] }).Users.ToArray());
        Assert.Equal((2, -1, 0), (outcome.Id, outcome.Mcs, outcome.SentBits));
        Assert.Contains("power", Assert.Throws<BadInputException>(
            () => cell.Step(new() { Users = [1], Precoders = [.. Enumerable.Repeat(Complex.One, 2 * 8 * 2)] })).Message);
    }

    [Fact]
    public void A_cell_with_limits_takes_users_and_refuses_a_precoder()
    {
        using var cell = Small(null, elementPowerLimit: 1);
        Assert.Contains("transmit limits", Assert.Throws<BadInputException>(
            () => cell.Step(new() { Users = [1], Precoders = [.. Enumerable.Repeat<Complex>(0.1, 2 * 8 * 2)] })).Message);
        Assert.Equal(1, Assert.Single(cell.Step(new() { Users = [1] }).Users.ToArray()).Id);
    }

    [Fact]
    public void The_native_engine_keeps_every_type_that_settings_are_bound_to()
    {
        var kept = XDocument.Load(Path.Combine(TestData.Root, "src", "BsPipeline.Native", "Roots.xml")).Descendants("type")
            .Select(type => $"{type.Attribute("fullname")!.Value}, {type.Parent!.Attribute("fullname")!.Value}");
        var bound = ConfigurationKey.All.Select(key => key.Property.DeclaringType!).Distinct()
            .Select(type => $"{type.FullName}, {type.Assembly.GetName().Name}");
        Assert.Equal(bound.Order(), kept.Order());
    }

    /// <summary>For these differences SciPy's paired t-test gives 2.5 ± 2.0543.</summary>
    [Fact]
    public void The_interval_of_a_difference_of_means_is_Students()
    {
        var interval = Interval.OfPairs(4, drops => drops.Average(drop => drop + 1.0))!;
        Assert.Equal(2.5, interval.Value, 1e-12);
        Assert.Equal(2.0543, interval.HalfWidth!.Value, 1e-4);
        Assert.Null(Interval.OfPairs(1, _ => 3)!.Low);
    }

    private static SimulatedCell Small(IScheduler? scheduler, double? elementPowerLimit = null) => new(
        new PipelineOptions
        {
            Beamformer = new()
            {
                Users = 2,
                RxAntennas = 2,
                TxAntennas = 8,
                Subbands = 2,
                Algorithm = Algorithm.Wdop,
                Iterations = 1,
                ElementPowerLimit = elementPowerLimit,
            },
            Scheduler = new()
            {
                Kind = SchedulerKind.ProportionalFair,
                CellUsers = 4,
                Traffic = TrafficKind.Bursty,
                BurstsPerSecond = 400,
            },
            Soundings = new() { Every = 10 },
        },
        scheduler: scheduler);

    private sealed class LongestQueue : IScheduler
    {
        private CellState _cell = null!;

        public void Observe(CellState cell) => _cell = cell;

        public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
        {
            if (candidates.IsEmpty)
                return 0;
            chosen[0] = candidates.ToArray().MaxBy(position => _cell[position].QueuedBits);
            return 1;
        }
    }
}
