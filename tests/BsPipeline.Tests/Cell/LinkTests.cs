namespace BsPipeline.Tests;

/// <summary>Transport blocks, their errors, the outer loop and retransmissions, on SINRs that the test sets.</summary>
public sealed class LinkTests
{
    private static readonly CarrierGrid Flat = new Carrier(66, 1.44e6).Cut(1);

    private readonly LinkLedger _ledger = new();

    /// <summary>srsRAN's test values.</summary>
    [Theory]
    [InlineData(96, 6, 2, 102.4, 1, 0.25, 24)]
    [InlineData(138, 6, 4, 102.4, 4, 0.25, 336)]
    [InlineData(108, 6, 8, 921.6, 1, 0.25, 1160)]
    [InlineData(108, 11, 8, 102.4, 4, 1, 3824)]
    [InlineData(126, 6, 6, 921.6, 4, 0.25, 4032)]
    [InlineData(108, 6, 8, 921.6, 4, 0.25, 4608)]
    [InlineData(96, 11, 6, 921.6, 4, 0.25, 5632)]
    [InlineData(138, 11, 6, 921.6, 4, 0.25, 8192)]
    [InlineData(108, 11, 8, 921.6, 4, 0.25, 8456)]
    [InlineData(96, 11, 4, 921.6, 4, 1, 15112)]
    [InlineData(96, 11, 6, 921.6, 4, 1, 23040)]
    [InlineData(138, 11, 8, 921.6, 4, 1, 44040)]
    [InlineData(126, 11, 8, 102.4, 4, 1, 4360)]
    [InlineData(138, 11, 8, 102.4, 4, 1, 4872)]
    public void A_block_has_the_size_of_the_standard(
        int elements, int prbs, int order, double rate, int layers, double scaling, int bits) =>
        Assert.Equal(bits, TransportBlock.Size(elements, prbs, new(order, rate, 1, 0), layers, scaling).Bits);

    [Theory]
    [InlineData(1, 9, 3.32, 3.53)]
    [InlineData(1, 27, 18.5, 18.79)]
    [InlineData(2, 0, -6.39, -6.21)]
    [InlineData(2, 18, 16.57, 16.85)]
    [InlineData(2, 27, 25.06, 25.39)]
    public void A_code_block_fails_one_time_in_ten_where_the_fit_says(int table, int index, double largeDb, double smallDb)
    {
        Assert.Equal(largeDb, Mcs.Table(table)[index].Waterfall(8000).TenPercentDb, 0.02);
        Assert.Equal(smallDb, Mcs.Table(table)[index].Waterfall(500).TenPercentDb, 0.02);
    }

    [Fact]
    public void The_effective_SINR_is_the_exponential_mean_and_survives_huge_ones()
    {
        var mcs = new Mcs(4, 490, 5, 0);
        Assert.Equal(-5 * Math.Log((Math.Exp(-0.4) + Math.Exp(-4)) / 2), mcs.Effective([2, 20], [1]), 1e-12);
        Assert.Equal(mcs.Effective([2, 20, 20, 20], [1]), mcs.Effective([2, 20], [0.25, 0.75]), 1e-12);
        Assert.Equal(1e9, mcs.Effective([1e9, 1e12], [1]), 10.0);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_format_grows_with_the_SINR_and_meets_the_target(int table)
    {
        var curves = new LinkCurves(new() { McsTable = table }, Flat, 2);
        int bits = 0;
        for (double db = -5; db < 30; db += 0.1)
        {
            double sinr = double.Exp10(db / 10);
            var format = curves.Choose([sinr, sinr], 1)!;
            Assert.InRange(format.ErrorChance(sinr), 0, 0.1 + 1e-9);
            Assert.True(format.Bits >= bits);
            bits = format.Bits;
        }

        Assert.Equal(curves.Top.Bits, bits);
        Assert.Equal(1, curves.Choose([100, 0.1], 1)!.Layers);
        Assert.Null(curves.Choose([0.01, 0.01], 1));
    }

    [Theory]
    [InlineData(0.1, -6)]
    [InlineData(0.1, 4)]
    [InlineData(0.02, -6)]
    public void The_outer_loop_holds_its_target_whatever_the_bias(double target, double biasDb)
    {
        var random = new Random(1);
        var sent = Send(new() { TargetBler = target }, 20_000, 15, _ => 15 + biasDb + 6 * (random.NextDouble() - 0.5));
        Assert.Equal(target, sent.Where(block => block.IsFirst).Average(block => block.Arrived ? 0.0 : 1), target / 10);
    }

    /// <summary>Exact nulls at a subband's middle promise any SINR, whatever its edges get.</summary>
    [Fact]
    public void The_outer_loop_holds_its_target_when_far_too_much_is_expected()
    {
        var random = new Random(1);
        var sent = Send(new(), 4000, 70, _ => 10 + 6 * (random.NextDouble() - 0.5));
        Assert.Equal(0.1, sent.Skip(200).Where(block => block.IsFirst).Average(block => block.Arrived ? 0.0 : 1), 0.01);
    }

    [Fact]
    public void No_trust_puts_a_block_on_a_dead_layer() =>
        Assert.Equal(1, new LinkCurves(new(), Flat, 2).Choose([1e4, 1e-9], trust: 1000)!.Layers);

    [Fact]
    public void The_true_channel_changes_no_choice_before_the_feedback_is_due()
    {
        var good = Send(new() { FeedbackSlots = 5 }, 6, 15, _ => 30);
        var bad = Send(new() { FeedbackSlots = 5 }, 6, 15, _ => -30);
        Assert.Equal(good[..5].Select(block => (block.Format, block.IsFirst)), bad[..5].Select(block => (block.Format, true)));
        Assert.True(good[5].IsFirst);
        Assert.False(bad[5].IsFirst);
    }

    [Theory]
    [InlineData(4, 0)]
    [InlineData(3, 1)]
    public void Retransmissions_add_up_until_the_block_is_lost(int transmissions, int lost)
    {
        // Four transmissions gain 6 dB, and three 4.8.
        var options = new LinkOptions { HarqProcesses = 1, FeedbackSlots = 2, MaxTransmissions = transmissions };
        double neededDb = 10 * Math.Log10(new LinkCurves(options, Flat, 1).Choose([10], 1)!.Needed);
        var sent = Send(options, 2 * transmissions, 10, _ => neededDb - 5.7);
        Assert.Equal(transmissions, sent.Count);
        Assert.Equal(transmissions - 1, sent.TakeWhile(block => !block.Arrived).Count() - lost);
        Assert.Equal(lost, _ledger.LostBlocks);
    }

    [Fact]
    public void A_packet_waits_for_its_last_block_and_those_before_it()
    {
        var options = new LinkOptions { FeedbackSlots = 4, OuterLoopStepDb = 0 };
        int bits = new LinkCurves(options, Flat, 1).Top.Bits;
        var sent = Send(options, 20, 40, slot => slot == 0 ? -30 : 40, packetBits: 5 * bits / 2);
        Assert.Equal([bits, bits, bits / 2, bits], sent.Select(block => block.Bits));
        Assert.Equal((1, 5), (_ledger.Packets, _ledger.MeanDelaySlots));
    }

    private List<Transmission> Send(
        LinkOptions options, int slots, double expectedDb, Func<int, double> trueDb, int packetBits = 0)
    {
        var link = new UserLink(options, new(options, Flat, 1), _ledger, hasPackets: packetBits > 0, weighs: true);
        var random = new Random(2);
        link.Open();
        if (packetBits > 0)
            link.Receive(packetBits, 0);
        List<Transmission> sent = [];
        for (int slot = 0; slot < slots; slot++)
        {
            link.Listen(slot);
            double expected = double.Exp10(expectedDb / 10), actual = double.Exp10(trueDb(slot) / 10);
            if (link.CanSend)
                sent.Add(link.Send([expected], [actual], slot, random.NextDouble()));
        }

        return sent;
    }
}
