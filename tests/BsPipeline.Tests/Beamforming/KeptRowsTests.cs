namespace BsPipeline.Tests;

/// <summary>Leaving out the users whose samples have not changed must change no beam, or recordings would not replay.</summary>
public sealed class KeptRowsTests
{
    [Theory]
    [InlineData(Algorithm.Wdop, SamplePrecision.Int16, 1, false)]
    [InlineData(Algorithm.Wdop, SamplePrecision.Single, 3, true)]
    [InlineData(Algorithm.Rdop, SamplePrecision.Int16, 3, false)]
    [InlineData(Algorithm.Dop, SamplePrecision.Double, 1, false)]
    public void The_beams_are_those_of_a_whole_pass(Algorithm algorithm, SamplePrecision precision, int analogEvery, bool filter)
    {
        var shape = new CsiShape(5, 32, 256, filter ? 2 : 1);
        var options = new BeamformerOptions { Algorithm = algorithm, Pipelined = true, Iterations = 1 }.For(shape) with
        {
            Start = CombinerStart.Subspace,
            AnalogEverySlots = analogEvery,
        };
        var cell = new EmulatorOptions { UplinkSnrDb = 10, StaySeconds = 0.02, AwaySeconds = 0.001, TruthEverySlots = 1000 };
        var emulator = new ChannelEmulator(shape, precision, 125, cell);
        var intake = new Intake(emulator, new(new() { Every = 12, Filter = filter }, options, precision));
        Beamformer keeping = new(options, precision), whole = new(options, precision);
        BeamConfiguration kept = keeping.CreateConfiguration(), expected = whole.CreateConfiguration();
        var frame = new CsiFrame(shape, precision);
        var budget = new CountedPieces();
        var random = new Random(1);
        int steps = 0;
        for (int slot = 0; slot < 120; slot++)
        {
            int pieces = random.Next(8);
            frame.Begin(0, slot, slot is >= 40 and < 46 ? 1e-6 : 0.1);
            emulator.Read(frame, Slots.Cancellation);
            intake.Refine(frame);
            keeping.Serve(frame, kept, budget);
            budget.Left = pieces;
            keeping.Track(frame, budget);

            // As in a replay: no stamps, and as many pieces as were done.
            frame.Stamps.Clear();
            whole.Serve(frame, expected, budget);
            budget.Left = pieces;
            steps += whole.Track(frame, budget) ? 1 : 0;
            Assert.True(expected.BasebandPrecoder.SequenceEqual(kept.BasebandPrecoder), $"Slot {slot} differs.");
            Assert.Equal(expected.ExpectedSumRate, kept.ExpectedSumRate);
        }

        Assert.InRange(steps, 10, 120);
    }

    /// <summary>Samples that change under an old stamp show which of them a slot reads.</summary>
    [Theory]
    [InlineData(Algorithm.Wdop)]
    [InlineData(Algorithm.Rdop)]
    public void A_slot_with_new_combiners_reads_no_samples_that_it_has_seen(Algorithm algorithm)
    {
        var frame = Slots.Emulate(new(3, 32, 256), 1)[0];
        var blank = new CsiFrame(frame.Shape, frame.Precision) { NoisePower = frame.NoisePower };
        var options = new BeamformerOptions { Algorithm = algorithm, Pipelined = true }.For(frame.Shape);
        var beamformer = new Beamformer(options, frame.Precision);
        var beams = beamformer.CreateConfiguration();
        long[] stamps = [1, 2, 3];
        stamps.CopyTo(frame.Stamps);
        stamps.CopyTo(blank.Stamps);
        for (int slot = 0; slot < 4; slot++)
            beamformer.Solve(frame, beams);
        ushort[] before = [.. beams.RxWords];
        double rate = beams.SumRate;

        Assert.True(beamformer.Serve(blank, beams, UnlimitedBudget.Instance));
        Assert.NotEqual(before, [.. beams.RxWords]);
        Assert.InRange(beams.SumRate, 0.98 * rate, 1.1 * rate);
    }

    private sealed class CountedPieces : ISlotBudget
    {
        public int Left { get; set; }

        public bool HasDeadline => true;

        public bool AllowsPiece(int kind) => Left-- > 0;

        public bool Allows(ExtraWork work) => true;

        public bool AdvisesHoldingAnalog() => false;

        public void Finished(SlotStage stage)
        {
        }
    }
}
