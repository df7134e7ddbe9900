namespace BsPipeline.Tests;

/// <summary>The rates that the search reaches, and how steadily.</summary>
public sealed class BeamSearchTests
{
    /// <summary>The rates are from NumPy: the strongest beams with RZF, and four rounds of changing one beam at a time.</summary>
    [Theory]
    [InlineData("sweep-umi", 26.64, 26.64, 28.69)]
    [InlineData("sweep-open", 16.99, 25.87, 30.22)]
    public void The_search_beats_the_strongest_beams_and_one_descent(string scene, double strongest, double descent, double ours)
    {
        CsiFrame[] frames = [.. Enumerable.Repeat(BeamSweeps.Scene(scene), 16)];
        var wdop = BeamSweeps.Options;
        foreach (var options in new[] { wdop, wdop with { Pipelined = true }, new() { BeamSpace = true, Streams = 1 } })
        {
            var solved = Slots.Solve(frames, options);
            Slots.AssertSound(solved[^1], frames[^1]);
            Assert.InRange(solved[^1].SumRate, Math.Max(descent, ours - 0.02), double.MaxValue);
            Assert.Single(solved.Select(beams => beams.Indices()).Distinct());
        }

        var baseline = Slots.Solve(frames[..1], wdop with { Algorithm = Algorithm.Rzf, StrongestBeams = true })[0];
        Assert.Equal(strongest, baseline.SumRate, 0.05);
    }

    [Fact]
    public void The_baseline_takes_each_users_strongest_pair_on_its_own_chain()
    {
        var frame = BeamSweeps.Scene("sweep-open");
        var beams = Slots.Solve([frame], BeamSweeps.Options with { StrongestBeams = true })[0];
        foreach (var (user, sweep) in frame.Channels().Index())
        {
            var (rx, tx, _) = sweep.Columns(64 * user, 64).EnumerateIndexed().MaxBy(pair => pair.Item3.Magnitude);
            Assert.Equal([rx, tx], [beams.RxBeams[user], beams.TxBeams[user]]);
        }
    }

    [Theory]
    [InlineData("scenes/umi-1.npy")]
    [InlineData("scenes/umi-3.npy")]
    public void On_3gpp_scenes_it_never_falls_below_the_strongest_beams(string file) => AssertNeverBelowStrongest(file);

    [Theory]
    [Trait("Category", TestData.PublicCategory)]
    [InlineData("public/hotspot-60ghz.npy")]
    [InlineData("public/vehicles-73ghz.npy")]
    public void On_ray_traces_it_never_falls_below_the_strongest_beams(string file) => AssertNeverBelowStrongest(file);

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 2)]
    [InlineData(3, 2)]
    public void No_change_of_one_beam_gains_by_brute_force(int seed, int streams)
    {
        var random = new Random(seed);
        Matrix[] channels = [.. Enumerable.Range(0, 3).Select(_ => Slots.Random(random, 4, 9))];
        var tx = Slots.Random(random, 9, 21);
        var rx = Slots.Random(random, 4, 7);
        var frame = Slots.Frame(channels, 10);
        var options = new BeamformerOptions
        {
            Streams = streams,
            TxTable = new(tx.ToColumnMajorArray(), 9),
            RxTable = new(rx.ToColumnMajorArray(), 4),
        };
        var beams = Slots.Solve([frame], options)[0];
        ushort[] txBeams = [.. beams.TxBeams];
        ushort[] rxBeams = [.. beams.RxBeams];
        double found = Rate();
        foreach (var (indices, size, group) in new[] { (txBeams, 21, txBeams.Length), (rxBeams, 7, streams) })
        {
            foreach (var (chain, chosen) in indices.ToArray().Index())
            {
                var taken = indices.Skip(chain / group * group).Take(group).Select(beam => (int)beam).ToArray();
                foreach (int other in Enumerable.Range(0, size).Except(taken))
                {
                    indices[chain] = (ushort)other;
                    Assert.InRange(Rate(), 0, found * 1.001);
                }

                indices[chain] = chosen;
            }
        }

        double Rate() => BeamSweeps.UplinkRate(
            channels, Pick(tx, txBeams), [.. rxBeams.Chunk(streams).Select(own => Pick(rx, own))], frame.NoisePower);

        static Matrix Pick(Matrix table, ushort[] picked) =>
            Matrix.Build.DenseOfColumnVectors(picked.Select(i => table.Column(i)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Noise_does_not_make_it_flap_between_twin_beams(bool pipelined)
    {
        var random = new Random(1);
        var twins = BeamSweeps.Scene("sweep-open").Channels()
            .Select(h => h.MapIndexed((rx, tx, _) => h[rx & ~1, tx & ~1]))
            .ToArray();
        var frames = Enumerable.Range(0, 30)
            .Select(_ => Slots.Frame([.. twins.Select(h => h + 0.2 * Slots.Random(random, 16, 256))], 10, SamplePrecision.Single))
            .ToList();
        var options = BeamSweeps.Options with { Pipelined = pipelined };
        Assert.Single(Slots.Solve(frames, options).Select(beams => beams.Indices()).Distinct());
        var withoutMemory = Slots.Solve(frames, options with { Cold = true });
        Assert.InRange(withoutMemory.DistinctBy(beams => beams.Indices()).Count(), 20, 30);
    }

    /// <summary>Here a search can always find noise that seems to tell the two apart.</summary>
    [Fact]
    public void Noise_seldom_moves_the_beams_of_two_users_in_the_same_place()
    {
        var random = new Random(1);
        var sweeps = BeamSweeps.Scene("sweep-open").Channels();
        sweeps[1] = sweeps[0];
        var frames = Enumerable.Range(0, 50)
            .Select(_ => Slots.Frame([.. sweeps.Select(h => h + Slots.Random(random, 16, 256))], 10, SamplePrecision.Single))
            .ToList();
        var solved = Slots.Solve(frames, BeamSweeps.Options);
        Assert.InRange(solved.Skip(10).DistinctBy(beams => beams.Indices()).Count(), 1, 4);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void It_finds_a_path_that_fades_in_and_needs_new_beams_at_both_ends(bool pipelined)
    {
        var frames = Enumerable.Range(0, 40).Select(slot =>
        {
            var sweep = Matrix.Build.Dense(4, 8);
            sweep[0, 0] = 1;
            sweep[3, 5] = Math.Min(0.2 * slot, 1.3);
            return Slots.Frame([sweep], 10);
        }).ToList();
        var solved = Slots.Solve(frames, BeamSweeps.Options with { Pipelined = pipelined });
        Assert.Equal(["0 0", "5 3"], solved.Select(beams => beams.Indices()).Distinct());
        Assert.Equal(Math.Log2(1 + 10 * 1.3 * 1.3), solved[^1].SumRate, 1e-6);
    }

    [Fact]
    public void A_slow_bus_gets_new_beams_only_at_its_own_pace()
    {
        var frames = Slots.Emulate(new(3, 4, 16), 60, options: new() { SpeedMetersPerSecond = 100 });
        var options = new BeamformerOptions
        {
            Streams = 1,
            TxTable = BeamTable.Dft(4, 4, 2),
            RxTable = BeamTable.Dft(2, 2, 2),
            AnalogEverySlots = 5,
        };
        foreach (bool pipelined in new[] { false, true })
        {
            var solved = Slots.Solve(frames, options with { Pipelined = pipelined });
            int[] changes = [0, .. Enumerable.Range(1, 59).Where(slot => solved[slot].Indices() != solved[slot - 1].Indices())];
            Assert.InRange(changes.Length, 3, 12);
            Assert.All(changes.Zip(changes[1..]), pair => Assert.InRange(pair.Second - pair.First, 5, 60));
            Assert.All(changes, slot => Assert.False(solved[slot].HeldAnalog));
        }
    }

    /// <summary>The users come back on quite another channel, which shows whether the tables were searched for them.</summary>
    [Theory]
    [InlineData(4, true)]
    [InlineData(40, false)]
    public void Users_who_return_gather_their_own_beams_until_those_are_old(int slotsAway, bool gathers)
    {
        var shape = new CsiShape(4, 16, 64);
        var options = new BeamformerOptions { Streams = 1, TxTable = BeamTable.Dft(8, 8, 2), RxTable = BeamTable.Dft(4, 4, 2) };
        var beamformer = new Beamformer(options.For(shape), SamplePrecision.Single);
        CsiFrame[] frames = [.. Enumerable.Range(1, 3).Select(s => Slots.Emulate(shape, 1, options: new() { Seed = s })[0])];
        int[] others = [4, 5, 6, 7];
        others.CopyTo(frames[1].UserIds);

        ushort[] before = Serve(frames[0]);
        for (int slot = 0; slot < slotsAway; slot++)
            Serve(frames[1]);

        Assert.InRange(Serve(frames[2]).Intersect(before).Count(), gathers ? 3 : 0, gathers ? 4 : 1);

        ushort[] Serve(CsiFrame frame)
        {
            var beams = beamformer.CreateConfiguration();
            beamformer.Serve(frame, beams, Runtime.RequiredWork.Instance);
            Slots.AssertSound(beams, frame);
            return [.. beams.TxBeams];
        }
    }

    private static void AssertNeverBelowStrongest(string file)
    {
        var random = new Random(1);
        var channels = Slots.Read(TestData.Find(file))[0].Channels();
        List<double> gains = [];
        foreach (int snrDb in new[] { -5, 10, 25 })
        {
            random.Shuffle(channels);
            CsiFrame[] frames = [BeamSweeps.Through(channels[..4], snrDb)];
            var baseline = BeamSweeps.Options with { Algorithm = Algorithm.Rzf, StrongestBeams = true };
            gains.Add(Slots.Solve(frames, BeamSweeps.Options)[0].SumRate / Slots.Solve(frames, baseline)[0].SumRate);
        }

        Assert.InRange(gains.Min(), 0.999, 10);
        Assert.InRange(gains.Average(), 1.03, 10);
    }
}
