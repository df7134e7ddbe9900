namespace BsPipeline.Tests;

/// <summary>The transmit limits, recomputed from the words that are sent.</summary>
public sealed class TransmitLimitTests
{
    private const double Slack = 1 + 1e-6;

    [Fact]
    public void Every_limit_holds_in_every_slot_whatever_the_method_and_the_hardware()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            var options = Draw(random);
            var precision = random.GetItems([SamplePrecision.Single, SamplePrecision.Double, SamplePrecision.Int16], 1)[0];
            var emulator = new EmulatorOptions { Seed = seed, SpeedMetersPerSecond = 20, PathLossSpreadDb = 20 };
            var beamformer = new Beamformer(options, precision);
            var beams = beamformer.CreateConfiguration();
            Complex[] rows = [.. options.Protect is { } table ? table.Weights : []];
            foreach (var frame in Slots.Emulate(options.Shape, 6, precision, emulator))
            {
                frame.UserIds[0] = random.Next(3) == 0 ? 100 + (int)frame.Slot : 0;
                if (rows.Length > 0 && frame.Slot == 3)
                    beamformer.Protect(rows = Slots.Random(random, 3, options.TxAntennas).ToRowMajorArray());
                Assert.True(seed % 3 == 0 ? beamformer.Solve(frame, beams, TimeSpan.Zero) : beamformer.Solve(frame, beams));
                Assert.All(LoadsOf(beams, rows), load => Assert.True(load <= Slack, $"Seed {seed}: {load} with {options}"));
                if (precision != SamplePrecision.Int16)
                    Slots.AssertSound(beams, frame);
            }
        }
    }

    [Theory]
    [InlineData(false, 1, true)]
    [InlineData(false, 1, false)]
    [InlineData(true, 1, true)]
    [InlineData(false, 8, true)]
    [InlineData(false, 8, false)]
    public void Wdop_steers_around_protected_directions_and_keeps_most_of_its_rate(bool digital, int subbands, bool pipelined)
    {
        var frame = Slots.Emulate(new(4, 4, 32, subbands), 1)[0];
        var free = new BeamformerOptions { Algorithm = Algorithm.Wdop, Digital = digital, Iterations = 1, Pipelined = pipelined };
        var limited = free with { ElementPowerLimit = 1, ProtectAngles = "20:0,-40:10" };

        // Scaling down alone keeps less than a fifth of the power.
        Assert.InRange(Slots.SettledRate(frame, limited, 100, 16) / Slots.SettledRate(frame, free, 100, 16), 0.92, 1);
    }

    [Theory]
    [InlineData(-20, true)]
    [InlineData(-30, true)]
    [InlineData(-20, false)]
    public void Words_that_follow_a_moving_channel_do_not_lose_the_null_and_with_it_the_power(double levelDb, bool pipelined)
    {
        var frames = Slots.Read(TestData.Find("scenes/walking.npy"));
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Iterations = 1, Pipelined = pipelined };
        var beams = Slots.Solve(frames, options with { ProtectAngles = "20:0,-40:10", ProtectDb = levelDb });
        Assert.InRange(beams.Skip(16).Average(slot => slot.Loads.PowerGivenUp), 0, 0.05);
    }

    [Fact]
    public void The_loads_are_those_of_the_words_and_an_angle_is_where_the_beam_would_point()
    {
        var options = new BeamformerOptions { Users = 1, RxAntennas = 1, TxAntennas = 16, Streams = 1, Digital = true };
        Complex[] row = options.RowsToward(30, 0);
        var frame = Slots.Frame([Matrix.Build.DenseOfRowMajor(1, 16, row)], 10);
        Assert.Equal(-90, double.RadiansToDegrees(row[1].Phase), 1e-9);

        var beams = Slots.Solve([frame], options with { ProtectAngles = "30:0", ProtectDb = 0, ElementPowerLimit = 2 })[0];
        Assert.Equal(Math.Log2(1 + 10), beams.SumRate, 0.01);
        Assert.Equal(LoadsOf(beams, row).Max(), Math.Max(beams.Loads.Protected, beams.Loads.Element), 1e-3);
        Assert.Equal(1 - beams.Precoder().SquaredNorm, beams.Loads.PowerGivenUp, 1e-3);
    }

    [Theory]
    [InlineData("--element-power-limit 0", "--element-power-limit")]
    [InlineData("--max-gain-db nan", "--max-gain-db")]
    [InlineData("--protect-angles 30", "AZIMUTH:ELEVATION")]
    [InlineData("--protect-angles 120:0", "--protect-angles")]
    [InlineData("--protect-angles 30:0 --protect-db -200", "no null is that deep")]
    [InlineData("--max-gain-db 10 --array-rows 3", "--array-rows")]
    [InlineData("--max-streams 2,3", "--max-streams")]
    public void An_impossible_limit_is_refused_by_name(string flags, string cause)
    {
        using var call = new Call(["run", "--slots", "2", .. flags.Split(' ')]);
        Assert.Equal(2, call.Wait().Status);
        Assert.Contains(cause, call.Wait().Errors, StringComparison.Ordinal);
    }

    private static BeamformerOptions Draw(Random random)
    {
        int users = random.Next(1, 4), streams = random.Next(1, 3), antennas = Pick(8, 12, 16);
        bool digital = Chance(3), hasTable = !digital && Chance(5);
        var options = new BeamformerOptions
        {
            Users = users,
            Streams = streams,
            RxAntennas = 2,
            TxAntennas = antennas,
            Subbands = Pick(1, 1, 3, 9),
            Algorithm = Pick(Enum.GetValues<Algorithm>()),
            Digital = digital,
            PhaseBits = Pick(1, 3, 6),
            SubArrays = !digital && !hasTable && Chance(4),
            TxTable = hasTable ? new(Slots.Random(random, 12, antennas).ToRowMajorArray(), antennas) : null,
            BasebandBits = Chance(3) ? Pick(4, 10) : null,
            AnalogEverySlots = Pick(1, 1, 4),
            Pipelined = Chance(2),
            Iterations = Chance(3) ? null : 1,
            MaxIterations = 4,
            Calibration = Chance(3) ? [.. Enumerable.Range(0, antennas).Select(_ => Response())] : null,
            ElementPowerLimit = Chance(2) ? Pick(0.5, 1, 1.5) : null,
            ChainPowerLimit = Chance(3) ? Pick(0.8, 1.3) : null,
            MaxGainDb = Chance(3) ? Pick(0, 6.0) : null,
            Protect = Chance(2) ? new(Slots.Random(random, 2, antennas).ToRowMajorArray(), antennas) : null,
        };

        return options with { ProtectDb = options.Protect is null ? null : Pick(-10, -30.0) };

        bool Chance(int inSoMany) => random.Next(inSoMany) == 0;
        T Pick<T>(params T[] values) => values[random.Next(values.Length)];
        ElementResponse Response() => new(0.7 + 0.6 * random.NextDouble(), 360 * random.NextDouble());
    }

    /// <summary>Each constraint's left side over its right.</summary>
    private static IEnumerable<double> LoadsOf(BeamConfiguration beams, Complex[] protectedRows)
    {
        var options = beams.Options;
        int antennas = beams.TxAntennas, total = beams.Users * beams.Streams;
        var subbands = Enumerable.Range(0, beams.Subbands);
        var responses = Matrix.Build.DenseDiagonal(antennas, antennas, element => options.Calibration?[element].Value ?? 1);
        Matrix analog = Analog(beams);
        Matrix[] basebands = [.. subbands.Select(subband => Baseband(beams, subband))];
        Matrix[] driven = [.. basebands.Select(baseband => analog * baseband)], sent = [.. driven.Select(f => responses * f)];

        // An element is held to its limit before and behind its response.
        foreach (var all in (Matrix[][])[driven, sent])
        {
            yield return Enumerable.Range(0, antennas)
                .Max(n => all.Average(f => Power(f, n))) * antennas / total / options.ElementPowerLimit ?? 0;
        }

        var chains = Enumerable.Range(0, beams.TxChains);
        foreach (int subband in subbands)
        {
            yield return driven[subband].SquaredNorm / total / (1 + 1e-4);
            yield return chains.Max(c => Power(basebands[subband], c) * Power(analog.H, c)) * beams.TxChains / total
                / options.ChainPowerLimit ?? 0;
            if (protectedRows.Length > 0)
            {
                yield return Strongest(
                    Matrix.Build.DenseOfRowMajor(protectedRows.Length / antennas, antennas, protectedRows), options.ProtectDb);
            }

            if (options.MaxGainDb is not null)
                yield return Strongest(Directions(antennas), options.MaxGainDb);

            double Strongest(Matrix rows, double? db) =>
                Math.Pow((rows * sent[subband]).RowNorms(2).Max(), 2) / total / double.Exp10(db!.Value / 10);
        }

        static double Power(Matrix matrix, int row) => Math.Pow(matrix.Row(row).L2Norm(), 2);
    }

    /// <summary>A grid of direction cosines that has nothing in common with the one that the beamformer checks.</summary>
    private static Matrix Directions(int antennas)
    {
        const int Steps = 23;
        int columns = ArrayGrid.Of(antennas, null).Columns;
        return Matrix.Build.Dense(Steps * Steps, antennas, (direction, element) => Complex.FromPolarCoordinates(
            1, Math.Tau * (direction % Steps * (element % columns) + direction / Steps * (element / columns)) / Steps));
    }

    private static Matrix Analog(BeamConfiguration beams)
    {
        int antennas = beams.TxAntennas, chains = beams.TxChains;
        if (!beams.IsHybrid)
            return Algebra.Identity(antennas);

        return Matrix.Build.Dense(antennas, chains, (element, chain) => beams.Options.TxTable is { } table
            ? table.Weights[beams.TxBeams[chain] * antennas + element]
            : Complex.FromPolarCoordinates(
                beams.SubArrays && element * chains / antennas != chain ? 0 : 1 / Math.Sqrt(antennas),
                Math.Tau * beams.TxWords[element * chains + chain] / (1 << beams.PhaseBits)));
    }

    /// <summary>From its fixed-point words, or else as a frame in single precision carries it.</summary>
    private static Matrix Baseband(BeamConfiguration beams, int subband)
    {
        int total = beams.Users * beams.Streams, first = subband * beams.TxChains * total;
        short[] words = new short[2 * beams.BasebandPrecoder.Length];
        if (beams.Options.BasebandBits is not null)
            beams.GetBasebandWords(words);
        return Matrix.Build.Dense(beams.TxChains, total, (chain, k) => (first + chain * total + k) switch
        {
            var i when beams.Options.BasebandBits is not null =>
                new Complex(words[2 * i], words[2 * i + 1]) * beams.BasebandScales[subband],
            var i => new((float)beams.BasebandPrecoder[i].Real, (float)beams.BasebandPrecoder[i].Imaginary),
        });
    }
}
