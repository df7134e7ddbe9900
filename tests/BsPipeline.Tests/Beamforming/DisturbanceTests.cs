namespace BsPipeline.Tests;

/// <summary>What has passed leaves no lasting harm: a disturbed beamformer catches up with a twin that never saw it.</summary>
public sealed class DisturbanceTests
{
    private const int First = 20, End = 40, Last = 170, Averaged = 16;

    private static readonly Dictionary<string, Action<CsiFrame, CsiFrame, int>> Disturbances = new()
    {
        ["low weight"] = (frame, _, user) => frame.Weights[user] = 0.1f,
        ["no weight"] = (frame, _, user) => frame.Weights[user] = 0,
        ["error variance"] = (frame, _, user) => frame.ErrorVariances[user] = 3,
        ["noise"] = (frame, _, _) => frame.NoisePower *= 300,
        ["fade"] = (frame, _, user) => Replace(frame, user, 0.2 * frame.Channels()[user]),
        ["neighbour's channel"] = (frame, _, user) => Replace(frame, user, 0.7 * frame.Channels()[(user + 1) % frame.Users]),
        ["another cell"] = (frame, other, _) => other.Bytes.CopyTo(frame.Bytes),
    };

    [Theory]
    [InlineData(ChannelModel.Clustered, 4, 16, false, false, 20)]
    [InlineData(ChannelModel.Clustered, 4, 16, false, true, 6)]
    [InlineData(ChannelModel.Umi, 6, 32, false, false, 4)]
    [InlineData(ChannelModel.Umi, 6, 32, true, false, 4)]
    public void No_user_stays_off_and_the_sum_returns(
        ChannelModel model, int users, int antennas, bool digital, bool pipelined, int seeds)
    {
        var shape = new CsiShape(users, 4, antennas);
        var options =
            new BeamformerOptions { Algorithm = Algorithm.Wdop, Iterations = 1, Digital = digital, Pipelined = pipelined };
        List<double> shares = [];
        for (int seed = 1; seed <= seeds; seed++)
        {
            var calm = Draw(seed);
            double[] twin = Play(options.For(shape), calm, calm);
            foreach (var (name, disturb) in Disturbances)
            {
                var disturbed = Draw(seed);
                disturb(disturbed, Draw(seed + 100), seed % 4);
                double[] rates = Play(options.For(shape), calm, disturbed);
                string what = $"{name}, seed {seed}: {string.Join(' ', rates)} against {string.Join(' ', twin)}";
                double servedWell = twin.Average() / 2;
                Assert.True(rates.Zip(twin).All(user => user.First > 0.7 * user.Second || user.Second < servedWell), what);

                // With no stream idle there is no restart, and the beams may have settled on another local optimum.
                shares.Add(rates.Sum() / twin.Sum());
                Assert.True(shares[^1] > 0.95, what);
            }
        }

        Assert.InRange(shares.Average(), 0.995, 1.005);
        CsiFrame Draw(int seed) => Slots.Emulate(shape, 1, options: new() { Seed = seed, Model = model })[0];
    }

    [Fact]
    public void A_still_channel_with_idle_streams_is_never_restarted()
    {
        var frame = Slots.Emulate(new(6, 4, 32), 1, options: new() { Model = ChannelModel.Umi })[0];
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Iterations = 1, Digital = true };
        double[] sums = [.. Slots.Solve([.. Enumerable.Repeat(frame, 600)], options).Select(beams => beams.SumRate)];
        Assert.True(sums[0] < 0.97 * sums[^1], "A restart would not show on this channel.");
        Assert.InRange(sums.Skip(50).Min(), 0.99 * sums[^1], sums[^1]);
    }

    private static double[] Play(BeamformerOptions options, CsiFrame calm, CsiFrame disturbed)
    {
        var beamformer = new Beamformer(options, calm.Precision);
        var beams = beamformer.CreateConfiguration();
        double[] rates = new double[calm.Users];
        for (int slot = 0; slot < Last; slot++)
        {
            beamformer.Solve(slot is >= First and < End ? disturbed : calm, beams);
            for (int user = 0; slot >= Last - Averaged && user < rates.Length; user++)
                rates[user] += beams.Rates[user] / Averaged;
        }

        return rates;
    }

    private static void Replace(CsiFrame frame, int user, Matrix h) =>
        frame.CopyFrom<Complex>([.. frame.Channels().SelectMany((own, u) => (u == user ? h : own).ToRowMajorArray())]);
}
