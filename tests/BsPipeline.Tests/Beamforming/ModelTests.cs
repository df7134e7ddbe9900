using CsCheck;

namespace BsPipeline.Tests;

/// <summary>Users whom the store keeps as models in their own few modes.</summary>
public sealed class ModelTests : WithFolder
{
    private static readonly BeamformerOptions Method = new()
    {
        Users = 3,
        RxAntennas = 4,
        Subbands = 9,
        Algorithm = Algorithm.Wdop,
        Iterations = 1,
        Pipelined = true,

        // With any width of the subbands the store starts with models.
        SubbandSpread = 1e-9,
    };

    private static readonly EmulatorOptions Street = new() { Model = ChannelModel.Umi, Seed = 3, UplinkSnrDb = 5 };

    [Fact]
    public void Any_setting_gives_sound_beams_while_users_come_go_and_fail() => PropertyTests.Each(
        PropertyTests.WideMethods.Where(method => method is { Users: <= 4, RxAntennas: <= 6 }), 24, method =>
        {
            var random = new Random(method.Seed);
            int antennas = 64 + 2 * random.Next(4);
            var options = method with
            {
                TxAntennas = antennas,
                AnalogEverySlots = 1,
                SubbandSpread = 1e-9,
                Calibration = method.Calibration is null
                    ? null : [.. Enumerable.Range(0, antennas).Select(i => new ElementResponse(1, 37 * i))],
            };
            var emulator = new EmulatorOptions
            {
                Seed = method.Seed,
                Clusters = random.Next(1, 4),
                RaysPerCluster = random.Next(1, 4),
                UplinkSnrDb = random.Next(3) == 0 ? null : random.Next(-10, 60),
                PathLossSpreadDb = 40,
                SpeedMetersPerSecond = random.Next(30),
            };
            var cell = new SoundedCell(options, emulator, every: random.Next(1, 5), (SamplePrecision)random.Next(2));
            for (int slot = 0; slot < 10; slot++)
            {
                var beams = cell.Next(frame =>
                {
                    if (frame.Users > 1 && slot is 4 or 5)
                        frame.Bytes[frame.Block(0, 1)].Fill(byte.MaxValue);
                    if (frame.Users > 2 && slot >= 7)
                        frame.UserIds[2] = 100;
                });
                Slots.AssertSound(beams, cell.Frame);
                Assert.True(slot > 6 || cell.HasModels);
                Assert.InRange(beams.ExpectedSumRate, 0, beams.SumRate + 1e-3);
            }
        });

    /// <summary>The CSI is 12 slots old at most, in which a ray turns by up to 0.2 cycles.</summary>
    [Theory]
    [InlineData(false, 5, 0.8, 1.05)]
    [InlineData(true, 5, 0.8, 1.05)]
    [InlineData(false, -5, 0.6, 1.05)]
    [InlineData(true, -5, 0.55, 1.1)]
    public void Noisy_soundings_keep_most_of_the_rate_and_promise_what_they_deliver(
        bool digital, int uplinkSnrDb, double share, double promise)
    {
        var options = Method with { Digital = digital };
        var drops = Enumerable.Range(1, 4).Select(seed =>
        {
            var cell = new SoundedCell(options, Street with { Seed = seed, UplinkSnrDb = uplinkSnrDb }, every: 12);
            var (expected, delivered) = cell.Settle();
            Assert.True(cell.HasModels);
            var exact = Slots.Emulate(options.Shape, 120, options: Street with { Seed = seed, UplinkSnrDb = null });
            return (Kept: delivered / Slots.SteadyRate(exact, options), Promised: expected / delivered);
        }).ToList();

        // What is kept depends on the users' angles, and is held for one drop. The promise is to be right on average.
        Assert.InRange(drops[(int)Street.Seed - 1].Kept, share, 1);
        Assert.InRange(drops.Average(drop => drop.Promised), 0.9, promise);
    }

    [Fact]
    public void Good_soundings_are_given_as_samples_until_they_turn_bad()
    {
        var cell = new SoundedCell(Method, Street with { UplinkSnrDb = null, SpeedMetersPerSecond = 0.01 }, every: 2);
        var random = new Random(1);
        double[] exact = [.. Enumerable.Range(0, 40).Select(_ => cell.Next().SumRate)];
        Assert.False(cell.HasModels);
        Assert.All(exact[10..], rate => Assert.InRange(rate / exact[^1], 0.8, 1.1));
        for (int slot = 0; slot < 60; slot++)
        {
            Slots.AssertSound(cell.Next(frame =>
            {
                foreach (ref var sample in frame.Samples<Complex32>())
                    sample *= Complex32.FromPolarCoordinates(1, 4 * random.NextSingle());
            }), cell.Frame);
        }

        Assert.True(cell.HasModels);
    }

    [Theory]
    [InlineData(ChannelModel.Clustered, 20, false)]
    [InlineData(ChannelModel.Clustered, -10, true)]
    [InlineData(ChannelModel.Umi, 20, true)]
    public void Users_whose_combiners_can_choose_a_cluster_are_given_as_samples_unless_they_are_faint(
        ChannelModel model, double uplinkSnrDb, bool getsModels)
    {
        var scene = new EmulatorOptions { Model = model, UplinkSnrDb = uplinkSnrDb, SpeedMetersPerSecond = 8 };
        var cell = new SoundedCell(Method with { Users = 6, RxAntennas = 16 }, scene, every: 10);
        cell.Settle();
        Assert.Equal(getsModels, cell.HasModels);
    }

    [Fact]
    public void A_free_oscillator_costs_little()
    {
        var random = new Random(1);
        double turned = new SoundedCell(Method, Street, every: 12).Settle(frame =>
        {
            var turn = Complex32.FromPolarCoordinates(1, 7 * random.NextSingle());
            foreach (ref var sample in frame.Samples<Complex32>())
                sample *= turn;
        }).Delivered;
        Assert.InRange(turned / new SoundedCell(Method, Street, every: 12).Settle().Delivered, 0.98, 1.01);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_recording_replays_with_its_models_and_says_when_they_are_missing(bool digital)
    {
        var options = Method with { Digital = digital, Workers = 2 };
        var cell = new SoundedCell(options, Street, every: 4);
        using (var recorder = new Recorder(In("live"), options, SamplePrecision.Single, withCsi: true))
        {
            for (int slot = 0; slot < 12; slot++)
                recorder.Apply(cell.Next(), cell.Frame);
            recorder.Complete();
        }

        Assert.Contains("12 of 12 slots have the recorded beams", Tool.Call("solve", In("live")).Succeeded().Output);
        byte[] models = File.ReadAllBytes(In("live.models"));
        File.WriteAllBytes(In("live.models"), models[..(models.Length / 2 + 1)]);
        var cut = Tool.Call("solve", In("live")).Succeeded();
        Assert.Contains("6 of 12 slots have the recorded beams", cut.Output);
        Assert.Contains(
            "From slot 6 on the beams differ from the recorded ones, because the filter's models are not", cut.Errors);
        File.Delete(In("live.models"));
        Assert.Contains("0 of 12 slots have the recorded beams", Tool.Call("solve", In("live")).Succeeded().Output);
    }

    [Fact]
    public void Soundings_on_request_are_as_many_and_favour_the_user_who_moves()
    {
        var options = Method with { Users = 4, Digital = true };
        var still = Slots.Emulate(options.Shape, 1, options: Street with { UplinkSnrDb = null })[0];
        var cell =
            new SoundedCell(options, Street with { UplinkSnrDb = null, SpeedMetersPerSecond = 4 }, every: 8, onRequest: true);
        List<int> wanted = [];
        for (int slot = 0; slot < 400; slot++)
        {
            cell.Next(frame =>
            {
                for (int block = 0; block < options.Subbands * options.Users; block++)
                {
                    if (block % options.Users > 0)
                        still.Bytes[still.Block(0, block)].CopyTo(frame.Bytes[frame.Block(0, block)]);
                }
            });
            wanted.AddRange(cell.Frame.WantedSoundings);
        }

        int[] counts = [.. wanted.CountBy(id => id).OrderBy(pair => pair.Key).Select(pair => pair.Value)];
        Assert.Equal(400 * 4 / 8, wanted.Count);
        Assert.All(counts[1..], count => Assert.InRange(count, 0.4 * counts[0], 0.9 * counts[0]));
    }

    private sealed class SoundedCell
    {
        private readonly ChannelEmulator _emulator;
        private readonly Intake _intake;
        private readonly Beamformer _beamformer;
        private long _slot;

        public SoundedCell(
            BeamformerOptions options, EmulatorOptions emulator, int every, SamplePrecision precision = SamplePrecision.Single,
            bool onRequest = false)
        {
            Assert.True(options.TakesModels);
            _emulator = new(options.Shape, precision, 125, emulator);
            _intake = new(_emulator, new(new() { Every = every, Filter = true, OnRequest = onRequest }, options, precision));
            _beamformer = new(options, precision);
            Frame = new(options.Shape, precision);
        }

        public CsiFrame Frame { get; }

        public bool HasModels => !Frame.Forecasts.IsEmpty;

        /// <summary>The soundings may be altered on their way to the store.</summary>
        public BeamConfiguration Next(Action<CsiFrame>? alter = null)
        {
            Frame.Begin(0, _slot++, 0.1);
            _emulator.Read(Frame, Slots.Cancellation);
            alter?.Invoke(Frame);
            _intake.Refine(Frame);
            return _beamformer.Solved(Frame);
        }

        /// <summary>The mean sum rates of the second half of 30 soundings.</summary>
        public (double Expected, double Delivered) Settle(Action<CsiFrame>? alter = null)
        {
            var meter = new RateMeter(_beamformer.Options, Frame.Precision);
            var rates = Enumerable.Range(0, 360).Select(_ => Next(alter))
                .Select(beams => (beams.ExpectedSumRate, True: meter.Measure(beams, Frame, Frame.Truth, new double[Frame.Users])))
                .ToList()[180..];
            return (rates.Average(slot => slot.ExpectedSumRate), rates.Average(slot => slot.True));
        }
    }
}
