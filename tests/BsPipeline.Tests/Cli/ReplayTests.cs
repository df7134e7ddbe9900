namespace BsPipeline.Tests;

/// <summary>Recordings of pipelined slots, of soundings, and of the earlier wdop.</summary>
public sealed class ReplayTests : WithFolder
{
    private static readonly string OldWdop = TestData.Local("formats/recording-v1-wdop.bsrec");

    [Theory]
    [InlineData("single")]
    [InlineData("int16")]
    [Trait("Category", "Process")]
    public void A_pipelined_run_replays_to_the_same_beams(string precision)
    {
        using var run = new Call(
            "run", "--SlotMicroseconds=2000", "--RealTime:Wait=sleep", "--Beamformer:Algorithm=wdop",
            "--Beamformer:Pipelined=true", "--Beamformer:TrackEvery=2", "--precision", precision,
            "--frontend", $"record:{In("live")}");

        // A busy machine drops slots, so the run lasts until some forty are recorded.
        long bytes = 40 * CsiCodec.MaxBytes(new BeamformerOptions().Shape, SamplePrecision.Single);
        Tool.Until(() => new FileInfo(In("live")) is { Exists: true } file && file.Length > bytes);
        run.Stop().Succeeded();
        var recorded = RecordedBeams(In("live"));
        Assert.Contains(recorded, beams => beams.Allowance.PiecesBefore > 0);
        var replay = Tool.Call("solve", In("live")).Succeeded();
        Assert.DoesNotContain("differ", replay.Errors, StringComparison.Ordinal);
        Assert.Matches($" {recorded.Count} of {recorded.Count} slots have the recorded beams", replay.Output);
    }

    [Theory]
    [InlineData(Algorithm.Rdop)]
    [InlineData(Algorithm.Wdop)]
    public void Whatever_the_clock_decided_is_replayed(Algorithm algorithm)
    {
        var options = new BeamformerOptions { Users = 4, Algorithm = algorithm, Pipelined = true, Iterations = 2 };
        var frames = Enumerable.Range(1, 8).SelectMany(seed => Slots.Emulate(options.Shape, 10, options: new() { Seed = seed }));
        var slots = new ClockedSlots(options);
        var random = new Random(1);
        List<ClockedSlot> played = [];
        using (var recorder = new Recorder(In("clocked"), options, SamplePrecision.Single, withCsi: true))
        {
            foreach (var frame in frames)
            {
                frame.Slot = played.Count;
                frame.UserIds[0] = 100 + played.Count / 25;
                int budget = played.Count % 20 == 10 ? 0 : random.Next(30, 300);
                played.Add(slots.Play(frame, budget, random.Next(120), lockStep: played.Count % 17 == 16));
                recorder.Apply(played[^1].Beams, frame);
            }

            recorder.Complete();
        }

        Assert.Contains(played, slot => slot is { TrackedFirst: false, Pieces: 0 });
        Assert.Contains(played, slot => slot is { Pieces: > 0, StepEnded: false });
        var blockages = played.Where((_, index) => index > 0 && index % 10 == 0);
        Assert.Equal([false, true], blockages.Select(slot => slot.TrackedFirst).Distinct().Order());

        using var file = ChannelFile.Open(In("clocked"));
        var replay = new Replay((RecordingReader)file.Reader, Assert.Fail);
        var beamformer = new Beamformer(options, SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        foreach (var frame in Slots.Read(file, file.Slots, 10, SamplePrecision.Single))
        {
            replay.Serve(beamformer, frame, beams);
            beamformer.Track(frame, replay);
        }

        Assert.Equal(played.Count, replay.SameBeams);
    }

    [Fact]
    public void A_recording_of_the_earlier_wdop_opens_whole()
    {
        var recorded = RecordedBeams(OldWdop);
        Assert.Equal([0, 1, 2, 3], recorded.Select(beams => beams.Slot));
        Assert.All(recorded, beams => Assert.Equal(Algorithm.Wdop, beams.Options.Algorithm));
        Assert.Equal(12.55, recorded.Average(beams => beams.SumRate), 0.005);
        foreach (var (beams, frame) in recorded.Zip(Slots.Read(OldWdop, 10, SamplePrecision.Single)))
            Slots.AssertSound(beams, frame);
    }

    [Fact]
    public void A_recording_of_16_bit_samples_opens_whole()
    {
        string path = TestData.Local("formats/recording-v1-int16.bsrec");
        var recorded = RecordedBeams(path);
        Assert.Equal(4, recorded.Count);
        foreach (var (beams, frame) in recorded.Zip(Slots.Read(path, 10, SamplePrecision.Int16)))
            Slots.AssertSound(beams, frame);
    }

    [Fact]
    public void A_recording_of_soundings_keeps_its_error_variances_and_expected_rates()
    {
        string path = TestData.Local("formats/recording-v2-soundings.bsrec");
        var recorded = RecordedBeams(path);
        Assert.Equal(4, recorded.Count);
        Assert.Equal(14.41, recorded.Average(beams => beams.SumRate), 0.005);
        Assert.Equal(10.27, recorded.Average(beams => beams.ExpectedSumRate), 0.005);
        var first = Slots.Read(path, 10, SamplePrecision.Single)[0];
        Assert.Equal([0.106844924f, 0.109252937f, 0.105276659f], first.ErrorVariances.ToArray());
    }

    /// <summary>Only the models know the shape of the error, from which the expected rates come.</summary>
    [Fact]
    public void A_recording_of_models_gives_its_rates_again()
    {
        string path = TestData.Local("formats/recording-v2-models.bsrec");
        Assert.Equal(10.45, RecordedBeams(path).Average(beams => beams.ExpectedSumRate), 0.005);
        Assert.Contains("12.77 bit/s/Hz computed from the CSI, 10.45 expected", Tool.Call("solve", path).Succeeded().Output);
        File.Copy(path, In("alone.bsrec"));
        Assert.DoesNotContain("10.45 expected", Tool.Call("solve", In("alone.bsrec")).Succeeded().Output);
    }

    [Fact]
    public void A_recording_of_version_3_keeps_its_interference_and_limits()
    {
        string path = TestData.Local("formats/recording-v3.bsrec");
        Assert.All(
            Slots.Read(path, 10, SamplePrecision.Single)[0].Interference.ToArray(), power => Assert.InRange(power, 1e-3, 10));
        string output = Tool.Call("solve", path).Succeeded().Output;
        double rate = double.Parse(output.Split("sum rate")[1].TrimStart().Split(' ')[0], null);
        Assert.Equal(RecordedBeams(path).Average(beams => beams.SumRate), rate, 0.05);
        Assert.Matches("mean load: element 100 %.*protected", output);
    }

    [Fact]
    public void Replay_says_why_the_earlier_wdop_had_other_beams()
    {
        var replay = Tool.Call("solve", OldWdop).Succeeded();
        Assert.Contains("4 solved, 0 rejected", replay.Output, StringComparison.Ordinal);
        Assert.Contains("0 of 4 slots have the recorded beams", replay.Output, StringComparison.Ordinal);
        string warning = Assert.Single(replay.Errors.Split('\n'), line => line.Contains("warning", StringComparison.Ordinal));
        Assert.Matches("beams differ.*because.*earlier wdop.*recording itself is whole", warning);
    }

    [Fact]
    public void Replay_notices_a_changed_baseband()
    {
        Tool.Call(
            "solve", TestData.Local("small.npy"), "--streams", "2", "--snr-db", "10",
            "--frontend", $"record:{In("live")}").Succeeded();
        byte[] bytes = File.ReadAllBytes(In("live"));
        var frame = bytes.AsSpan(bytes.AsSpan().LastIndexOf(WireHeader.MagicBytes));
        WireHeader.Parse(frame, out var header);
        frame[WireHeader.Bytes + 24 + 8 + 16 * header.Users + 2] ^= 1;
        header.Seal(frame, (int)header.PayloadBytes);
        File.WriteAllBytes(In("live"), bytes);
        Assert.Contains("0 of 1 slots", Tool.Call("solve", In("live")).Succeeded().Output, StringComparison.Ordinal);
    }

    private static List<BeamConfiguration> RecordedBeams(string path)
    {
        using var file = ChannelFile.Open(path);
        var recording = (RecordingReader)file.Reader;
        Assert.Equal(0, recording.CutBytes);
        return
        [
            .. Enumerable.Range(0, (int)recording.Slots).Select(slot =>
            {
                var beams = new BeamConfiguration(recording.Settings.Beamformer);
                recording.ReadBeams(slot, beams);
                return beams;
            }),
        ];
    }
}
