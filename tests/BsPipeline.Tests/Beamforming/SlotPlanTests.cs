namespace BsPipeline.Tests;

public class SlotPlanTests
{
    private static readonly BeamformerOptions Pipelined = new() { Algorithm = Algorithm.Wdop, Pipelined = true };
    private static readonly SlotFacts Calm = new(HasDeadline: true, HasAnalog: true, IsBusBusy: false, HadOtherUsers: false);
    private static readonly Admission Newcomers = new(HasOtherUsers: true, HasArrivals: true, HasNewcomers: true);

    private static readonly Dictionary<string, (BeamformerOptions Options, SlotFacts Facts)> Situations = new()
    {
        ["calm"] = (Pipelined, Calm),
        ["not pipelined"] = (Pipelined with { Pipelined = false }, Calm),
        ["not pipelined, rdop"] = (new() { Algorithm = Algorithm.Rdop }, Calm),
        ["ezf"] = (Pipelined with { Algorithm = Algorithm.Ezf }, Calm),
        ["one-bit words"] = (Pipelined with { PhaseBits = 1 }, Calm),
        ["lock-step"] = (Pipelined, Calm with { HasDeadline = false }),
        ["users reordered"] = (Pipelined, Calm with { Users = new(HasArrivals: true) }),
        ["newcomers"] = (Pipelined, Calm with { Users = Newcomers }),
        ["newcomers again"] = (Pipelined, Calm with { Users = Newcomers, HadOtherUsers = true }),
        ["newcomers on a busy bus"] = (Pipelined, Calm with { Users = Newcomers, IsBusBusy = true }),
        ["words lost"] = (Pipelined, Calm with { AreWordsLost = true }),
        ["no F_RF yet"] = (Pipelined, Calm with { HasAnalog = false }),
    };

    [Theory]
    [InlineData("calm", true, "Keep", true, 0, true)]
    [InlineData("not pipelined", false, "MoveWords", true, 0, false)]
    [InlineData("not pipelined, rdop", false, "MoveWords", false, 0, false)]
    [InlineData("ezf", false, "MoveWords", false, 0, false)]
    [InlineData("one-bit words", false, "MoveWords", true, 0, false)]
    [InlineData("lock-step", false, "MoveWords", true, 0, true)]
    [InlineData("users reordered", true, "Refit", false, 0, true)]
    [InlineData("newcomers", false, "MoveWords", false, 2, true)]
    [InlineData("newcomers again", false, "MoveWords", false, 2, false)]
    [InlineData("newcomers on a busy bus", false, "Refit", false, 2, true)]
    [InlineData("words lost", false, "MoveWords", true, 0, true)]
    [InlineData("no F_RF yet", false, "Keep", false, 0, true)]
    public void Each_situation_has_its_plan(
        string situation, bool servesFirst, string firstPass, bool checksWords, int startIterations, bool preparesNextSlot)
    {
        var (options, facts) = Situations[situation];

        var plan = SlotPlan.For(options, facts);

        Assert.Equal(
            (servesFirst, firstPass, checksWords, startIterations, preparesNextSlot),
            (plan.ServesFirst, $"{plan.FirstPass}", plan.ChecksWords, plan.StartIterations, plan.PreparesNextSlot));
    }

    [Theory]
    [InlineData(16, 64, false, true, false)]
    [InlineData(64, 256, false, true, true)]
    [InlineData(64, 256, true, true, false)]
    [InlineData(64, 256, false, false, false)]
    public void Only_large_hybrid_slots_that_serve_first_fuse_their_products(
        int rx, int tx, bool digital, bool pipelined, bool fuses)
    {
        var options = Pipelined with { RxAntennas = rx, TxAntennas = tx, Digital = digital, Pipelined = pipelined };

        Assert.Equal(fuses, SlotPlan.For(options, Calm).FusesProducts);
    }
}
