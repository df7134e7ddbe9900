namespace BsPipeline.Tests;

/// <summary>Makes channels, solves them, and judges beams with MathNet alone.</summary>
internal static class Slots
{
    public static SamplePrecision[] Precisions => [SamplePrecision.Single, SamplePrecision.Double];

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public static Matrix Random(Random random, int rows, int columns) =>
        Matrix.Build.Dense(rows, columns, (_, _) => new Complex(random.NextDouble() * 2 - 1, random.NextDouble() * 2 - 1));

    public static CsiFrame Frame(
        Matrix[] channels, double snrDb, SamplePrecision precision = SamplePrecision.Double, int subbands = 1)
    {
        var frame = new CsiFrame(
            new(channels.Length / subbands, channels[0].RowCount, channels[0].ColumnCount, subbands), precision)
        { NoisePower = Math.Pow(10, -snrDb / 10) };
        frame.CopyFrom<Complex>([.. channels.SelectMany(h => h.ToRowMajorArray())]);
        return frame;
    }

    public static Complex[] Values(this CsiFrame frame) => frame.Precision switch
    {
        SamplePrecision.Double => frame.Samples<Complex>().ToArray(),
        SamplePrecision.Single => [.. frame.Samples<Complex32>().ToArray().Select(x => x.ToComplex())],
        _ => [.. frame.Integers.ToArray().Chunk(2).Select(pair => new Complex(pair[0], pair[1]) * frame.Scale)],
    };

    public static Matrix[] Channels(this CsiFrame frame) =>
        Algebra.Channels(frame.Values(), frame.Shape.RxAntennas, frame.Shape.TxAntennas);

    public static List<CsiFrame> Read(ICsiSource source, long slots, double snrDb, SamplePrecision precision) =>
    [
        .. Enumerable.Range(0, (int)slots).Select(slot =>
        {
            var frame = new CsiFrame(source.Shape, precision) { Slot = slot, NoisePower = Math.Pow(10, -snrDb / 10) };
            Assert.True(source.Read(frame, Cancellation));
            return frame;
        }),
    ];

    public static List<CsiFrame> Read(
        string path, double snrDb = 10, SamplePrecision precision = SamplePrecision.Double, ChannelFileOptions? options = null)
    {
        using var file = ChannelFile.Open(path, options);
        return Read(file, file.Slots, snrDb, precision);
    }

    public static List<CsiFrame> Emulate(
        CsiShape shape, int slots, SamplePrecision precision = SamplePrecision.Single, EmulatorOptions? options = null) =>
        Read(new ChannelEmulator(shape, precision, 125, options ?? new()), slots, 10, precision);

    public static List<BeamConfiguration> Solve(IReadOnlyList<CsiFrame> frames, BeamformerOptions options)
    {
        var beamformer = new Beamformer(options.For(frames[0].Shape), frames[0].Precision);
        return [.. frames.Select(frame => beamformer.Solved(frame))];
    }

    public static BeamConfiguration Solved(this Beamformer beamformer, CsiFrame frame)
    {
        var beams = beamformer.CreateConfiguration();
        beamformer.Solve(frame, beams);
        return beams;
    }

    /// <summary>The mean sum rate from slot 8 on.</summary>
    public static double SteadyRate(IReadOnlyList<CsiFrame> frames, BeamformerOptions options) =>
        Solve(frames, options).Skip(8).Average(beams => beams.SumRate);

    /// <summary>The mean sum rate of the last slots on a channel that stands still. The last beams must be sound.</summary>
    public static double SettledRate(CsiFrame frame, BeamformerOptions options, int slots, int settledSlots)
    {
        var beamformer = new Beamformer(options.For(frame.Shape), frame.Precision);
        var beams = beamformer.CreateConfiguration();
        double sum = 0;
        for (int slot = 0; slot < slots; slot++)
        {
            beamformer.Solve(frame, beams);
            sum += slot >= slots - settledSlots ? beams.SumRate : 0;
        }

        AssertSound(beams, frame);
        return sum / settledSlots;
    }

    public static Matrix Precoder(this BeamConfiguration beams, int subband = 0)
    {
        var values = new Complex[beams.TxAntennas * beams.Users * beams.Streams];
        beams.GetPrecoder(values, subband);
        return Matrix.Build.DenseOfRowMajor(beams.TxAntennas, beams.Users * beams.Streams, values);
    }

    public static Matrix Combiner(this BeamConfiguration beams, int user, int subband = 0)
    {
        var values = new Complex[beams.RxAntennas * beams.Streams];
        beams.GetCombiner(user, values, subband);
        return Matrix.Build.DenseOfRowMajor(beams.RxAntennas, beams.Streams, values);
    }

    /// <summary>Equation 3 as [subband, user], with non-finite CSI as zero and each combiner reduced to its span.</summary>
    public static double[] TrueRates(BeamConfiguration beams, CsiFrame frame)
    {
        var responses = Matrix.Build.DenseDiagonal(
            beams.TxAntennas, beams.TxAntennas, i => beams.Options.ResponseOf(i));
        double noiseAmplitude = Math.Sqrt(frame.NoisePower * beams.Users * beams.Streams);
        Matrix[] sent = [.. Enumerable.Range(0, beams.Subbands).Select(b => responses * beams.Precoder(b) / noiseAmplitude)];
        return [.. frame.Channels().Select((h, block) =>
        {
            var (subband, u) = Math.DivRem(block, frame.Users);
            var f = sent[subband];
            var svd = beams.Combiner(u, subband).Svd();
            int rank = svd.S.Count(s => s.Real > 1e-5);
            if (rank == 0)
                return 0;
            var heard = svd.U.Columns(0, rank).H * h.Map(x => Complex.IsFinite(x) ? x : 0) * f;
            var others = heard.MapIndexed((_, k, x) => k / beams.Streams == u ? 0 : x);
            return (Algebra.Identity(rank) + heard * heard.H).Log2Determinant()
                - (Algebra.Identity(rank) + others * others.H).Log2Determinant();
        })];
    }

    /// <summary>The promises of every emitted configuration: finite, at full power, valid words, and honest rates.</summary>
    public static void AssertSound(BeamConfiguration beams, CsiFrame frame)
    {
        Assert.Equal(Rejection.None, beams.Rejection);
        for (int subband = 0; subband < beams.Subbands; subband++)
        {
            Assert.InRange(beams.Precoder(subband).SquaredNorm / (beams.Users * beams.Streams),
                beams.Options.HasLimits ? 1e-9 : 1 - 1e-4, 1 + 1e-4);
        }

        Assert.All(beams.BasebandCombiners.ToArray(), x => Assert.True(Complex.IsFinite(x)));
        Assert.All([.. beams.TxWords, .. beams.RxWords], word => Assert.InRange(word, 0, (1 << beams.PhaseBits) - 1));
        foreach (var (actual, reported) in TrueRates(beams, frame).Zip(beams.SubbandRates.ToArray()))
            Assert.Equal(actual, reported, 2e-3 + 1e-3 * actual);
    }

    public static void AssertClose(Matrix expected, Matrix actual, double tolerance) =>
        Assert.InRange((expected - actual).FrobeniusNorm(), 0, tolerance * Math.Max(expected.FrobeniusNorm(), 1e-300));
}
