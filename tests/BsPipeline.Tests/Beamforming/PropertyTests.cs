using CsCheck;

namespace BsPipeline.Tests;

/// <summary>Seeded random sizes and settings.</summary>
public sealed class PropertyTests
{
    private static readonly Gen<BeamformerOptions> Sizes =
        from users in Gen.Int[1, 18]
        from streams in Gen.Int[1, 4]
        from rx in Gen.Int[streams, 9]
        from tx in Gen.Int[users * streams, users * streams + 30]
        from seed in Gen.Int
        select new BeamformerOptions { Users = users, Streams = streams, RxAntennas = rx, TxAntennas = tx, Seed = seed };

    internal static readonly Gen<BeamformerOptions> Methods =
        from size in Sizes
        from algorithm in Gen.Enum<Algorithm>()
        from start in Gen.Enum<CombinerStart>()
        from bits in Gen.Int[0, 12]
        from tx in Gen.Int[size.TotalStreams, size.TxAntennas].Nullable(0.5)
        from rx in Gen.Int[size.Streams, size.RxAntennas].Nullable(0.5)
        from subbands in Gen.Int[0, 3].Select(count => Math.Max(1, count))
        from hardware in Gen.Int[0, 3].Array[5]
        select size with
        {
            Algorithm = algorithm,
            Start = start,
            Digital = bits == 0,
            PhaseBits = Math.Max(1, bits),
            TxChains = tx,
            RxChains = rx,
            MaxIterations = 3,
            Subbands = subbands,
            SubArrays = hardware[0] == 0 && bits > 0,
            BasebandBits = hardware[1] == 0 ? 2 + bits : null,
            ChainPowerLimit = hardware[2] == 0 ? 1.2 : null,
            AnalogEverySlots = hardware[3] == 0 ? 3 : 1,
            Calibration = hardware[4] == 0
                ? [.. Enumerable.Range(0, size.TxAntennas).Select(i => new ElementResponse(i == 5 ? 0 : 1 + i % 3 / 4.0, 37 * i))]
                : null,
        };

    /// <summary>Those with a subband in each lane, for Shannon rates and for a link.</summary>
    internal static readonly Gen<BeamformerOptions> WideMethods =
        from method in Methods.Where(method => method is { Users: <= 6, PhaseBits: > 1 } or { Users: <= 6, Digital: true })
        from algorithm in Gen.Int[0, 2].Select(draw => draw == 0 ? Algorithm.Rdop : Algorithm.Wdop)
        from subbands in Gen.Int[8, 19]
        from hasLink in Gen.Bool
        from pipelined in Gen.Bool
        select method with
        {
            Algorithm = algorithm,
            Subbands = subbands,
            Pipelined = pipelined,
            Coding = hasLink && algorithm == Algorithm.Wdop ? new(4, 28) : null,
            SubbandSpread = hasLink ? CarrierGrid.WholeSpread : 0,
        };

    [Fact]
    public void The_fast_path_equals_Algorithm_1() => Each(Sizes.Where(size => size.Users <= 6), 40, options =>
    {
        var channels = Draw(options, new(options.Seed));
        int iterations = 1 + (options.Seed & 3);
        double[] expected = Algorithm1.Solve(channels, Algorithm1.EzfCombiners(channels, options.Streams), 10, iterations)
            .Rates(channels, 10);
        var dop = options with { Algorithm = Algorithm.Dop, Digital = true, Iterations = iterations };
        var beams = Slots.Solve([Slots.Frame(channels, 10)], dop)[0];
        Assert.All(expected.Zip(beams.Rates.ToArray()), pair => Assert.Equal(pair.First, pair.Second, 1e-7));
    });

    [Theory]
    [InlineData(40, 9, 3)]
    [InlineData(9, 40, 3)]
    [InlineData(512, 16, 2)]
    public void The_ezf_start_spans_the_strongest_left_singular_vectors_on_either_side(int rx, int tx, int streams)
    {
        var options = new BeamformerOptions { Users = 3, RxAntennas = rx, TxAntennas = tx, Streams = streams };
        var channels = Draw(options, new(1));
        var beams = Slots.Solve([Slots.Frame(channels, 10)], options with { Algorithm = Algorithm.Ezf, Digital = true })[0];
        for (int user = 0; user < channels.Length; user++)
        {
            var (values, combiner) = (channels[user].Svd(computeVectors: false).S, beams.Combiner(user));
            var spanned = combiner.QR().Q.H * channels[user];
            Assert.Equal(1, spanned.SquaredNorm / values.Take(streams).Sum(value => value.Real * value.Real), 1e-9);
        }
    }

    [Fact]
    public void Any_setting_gives_sound_beams_while_users_come_go_and_fail() => Each(Methods, 200, AssertSoundWhateverComes);

    [Fact]
    public void So_it_does_with_a_subband_in_each_lane() => Each(WideMethods, 80, AssertSoundWhateverComes);

    private static void AssertSoundWhateverComes(BeamformerOptions options)
    {
        var random = new Random(options.Seed);
        var precision = Slots.Precisions[options.Seed & 1];
        var beamformer = new Beamformer(options, precision);
        var meter = new RateMeter(options, precision);
        var beams = beamformer.CreateConfiguration();
        for (int slot = 0; slot < 5; slot++)
        {
            var channels = Draw(options with { Users = options.Subbands * random.Next(1, options.Users + 1) }, random);
            for (int u = 1; u < channels.Length; u++)
            {
                if (u % (channels.Length / options.Subbands) != 0)
                    channels[u] = Spoil(channels[u], channels[0], random);
            }

            double amplitude = Math.Pow(10, random.Next(-9, 4));
            double snrDb = random.Next(-20, 25) - 20 * Math.Log10(amplitude);
            var frame = Slots.Frame([.. channels.Select(h => h * amplitude)], snrDb, precision, options.Subbands);
            random.Shuffle(frame.UserIds);
            frame.UserIds[0] += 100 * random.Next(2);
            frame.Weights[^1] = random.Next(3);
            beamformer.Solve(frame, beams);
            Slots.AssertSound(beams, frame);
            Assert.Equal(beams.SumRate, meter.Measure(beams, frame, new double[options.Users]), 2e-3 + 1e-3 * beams.SumRate);
        }
    }

    [Fact]
    public void Water_filling_meets_its_optimality_conditions() => Each(Gen.Double[-12, 12].Array[1, 40], 200, exponents =>
    {
        double[] gains = [.. exponents.Select(exponent => Math.Pow(10, exponent))], powers = new double[gains.Length];
        Assert.True(WaterFilling.TryAllocate(gains, 7, powers));
        Assert.Equal(7, powers.Sum(), 1e-9);
        double level = powers.Zip(gains, (p, g) => p > 0 ? p + 1 / g : 0).Max();
        Assert.All(powers.Zip(gains), x => Assert.Equal(1, Math.Max(level, 1 / x.Second) / (x.First + 1 / x.Second), 1e-9));
    });

    /// <summary>CsCheck seeds only its first case, so the cases are drawn here.</summary>
    internal static void Each<TCase>(Gen<TCase> generator, int count, Action<TCase> check)
    {
        var random = new PCG(1, 2026);
        for (int i = 0; i < count; i++)
        {
            var drawn = generator.Generate(random, null, out _);
            try
            {
                check(drawn);
            }
            catch (Exception e)
            {
                throw new InvalidOperationException($"Case {i}: {drawn}", e);
            }
        }
    }

    private static Matrix[] Draw(BeamformerOptions size, Random random) =>
        [.. Enumerable.Range(0, size.Users).Select(_ => Slots.Random(random, size.RxAntennas, size.TxAntennas))];

    private static Matrix Spoil(Matrix h, Matrix other, Random random) => random.Next(14) switch
    {
        0 => other,
        1 => h * 0,
        2 => h * 1e-3,
        3 => h.Columns(0, 1) * h.SubMatrix(0, 1, 0, h.ColumnCount),
        4 => h.MapIndexed((row, column, x) => row == h.RowCount - 1 && column == h.ColumnCount - 1 ? double.NaN : x),
        5 => h.MapIndexed((row, column, x) => row + column == 0 ? double.NegativeInfinity : x),
        _ => h,
    };
}
