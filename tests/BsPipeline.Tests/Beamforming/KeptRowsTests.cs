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
        var intake = new Intake(emulator, new() { Every = 12, Filter = filter }, options.Streams, precision, 0);
        Beamformer keeping = new(options, precision), whole = new(options, precision);
        BeamConfiguration kept = keeping.CreateConfiguration(), expected = whole.CreateConfiguration();
        var frame = new CsiFrame(shape, precision);
        var budget = new CountedPieces();
        int cutShort = 0;
        for (int slot = 0; slot < 70; slot++)
        {
            frame.Begin(0, slot, slot is >= 40 and < 46 ? 1e-6 : 0.1);
            emulator.Read(frame, Slots.Cancellation);
            intake.Refine(frame);
            keeping.Serve(frame, kept, budget);
            budget.Left = 1000;
            keeping.Track(frame, budget);

            // As in a replay: no stamps, and as many pieces as were done.
            frame.Stamps.Clear();
            whole.Serve(frame, expected, budget);
            budget.Left = 1000 - budget.Left;
            whole.Track(frame, budget);
            cutShort += budget.Left < 0 ? 1 : 0;
            Assert.True(expected.BasebandPrecoder.SequenceEqual(kept.BasebandPrecoder), $"Slot {slot} differs.");
            Assert.Equal(expected.ExpectedSumRate, kept.ExpectedSumRate);
        }

        // Only a beamformer that keeps rows ends its tracking early, to project ahead. Held words leave nothing to cut.
        if (analogEvery == 1)
            Assert.InRange(cutShort, 5, 70);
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
