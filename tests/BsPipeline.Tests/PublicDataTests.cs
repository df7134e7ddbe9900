namespace BsPipeline.Tests;

/// <summary>The checks of our own channels again, on other people's files. tests/data/README.md credits their makers.</summary>
[Trait("Category", TestData.PublicCategory)]
public sealed class PublicDataTests : WithFolder
{
    private const string Hotspot = "public/hotspot-60ghz.npy", Vehicles = "public/vehicles-73ghz.npy";

    private readonly ExpectedRateTests _rates = new();
    private readonly ArrayTests _arrays = new();

    public static TheoryData<string> Traces => [Hotspot, Vehicles];

    public static MatrixTheoryData<string, SamplePrecision> Series => new([Hotspot, Vehicles], Slots.Precisions);

    [Theory]
    [MemberData(nameof(Series))]
    public void Series_reach_their_rates(string file, SamplePrecision precision) =>
        _rates.Series_reach_their_rates(file, precision);

    [Theory]
    [MemberData(nameof(Series))]
    public void Wdop_is_never_half_a_percent_below_rdop(string file, SamplePrecision precision) =>
        _rates.Wdop_is_never_half_a_percent_below_rdop(file, precision);

    [Theory]
    [InlineData(10, 0.94)]
    [InlineData(-10, 0.97)]
    public void Wdop_nears_converged_WMMSE_in_the_hotspot(int snrDb, double share) =>
        _rates.Wdop_nears_converged_WMMSE_in_a_crowded_cell(Hotspot, snrDb, share);

    [Fact]
    public void Wdop_nearly_doubles_the_papers_DOP_in_the_hotspot() =>
        _rates.Wdop_beats_the_papers_DOP_in_a_crowded_cell(Hotspot, 1.94);

    [Theory]
    [MemberData(nameof(Traces))]
    public void Six_bit_words_keep_about_97_percent_of_the_digital_rate(string file) =>
        _rates.Six_bit_words_keep_about_97_percent_of_the_digital_rate(file);

    [Fact]
    public void Dop_in_double_leaves_no_interference() => _rates.Dop_in_double_leaves_no_interference(Vehicles, digital: true);

    [Fact]
    public void More_chains_and_more_bits_help() => _rates.More_chains_and_more_bits_help(Vehicles);

    [Theory]
    [MemberData(nameof(Traces))]
    public void Every_method_is_sound_and_none_exceeds_DPC(string file) =>
        new BaselineTests().Every_method_is_sound_and_none_exceeds_DPC(file, slot: 0, snrDb: 10);

    [Fact]
    public void Sub_arrays_beat_masked_phase_extraction() => _arrays.Sub_arrays_beat_masked_phase_extraction(Vehicles);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Prediction_does_not_lose(int delay) => _arrays.Prediction_does_not_lose_on_a_recorded_channel(Vehicles, delay);

    [Fact]
    [Trait("Category", "Process")]
    public void NumPy_confirms_the_result()
    {
        using var solve = new SolveTests();
        solve.NumPy_confirms_the_result(Vehicles, "--cold", rate: 59.5, within: 1);
    }

    [Fact]
    public void The_hotspot_trace_gives_the_published_array()
    {
        string trace = TestData.Find("public/nist-qd/OpenAreaHotspot/qdOutput.json");
        var read = Slots.Read(trace, options: new() { Normalize = true })[0].Channels();
        Slots.AssertClose(Algebra.SideBySide(Slots.Read(TestData.Find(Hotspot))[0].Channels()), Algebra.SideBySide(read), 1e-6);
    }

    [Fact]
    [Trait("Category", "Process")]
    public void The_documented_command_rebuilds_the_hotspot_and_the_first_and_last_vehicle()
    {
        const string Scenario = "qd/src/examples/OpenAreaHotspot";
        Place("nist-qd/OpenAreaHotspot/qdOutput.json", $"{Scenario}/Output/Ns3/QdFiles");
        Place("nist-qd/OpenAreaHotspot/paraCfgCurrent.txt", $"{Scenario}/Input");
        Place("insite/ds1/Info_selected.txt", "vehicles/data/ds1");
        Place("insite/ds10/Info_selected.txt", "vehicles/data/ds10");
        TraceTests.BuildPublic(Folder, In("qd"), In("vehicles"));
        TraceTests.AssertSameSeries(TestData.Find(Hotspot), In(Hotspot));

        // Two vehicles have another mean power than six.
        Slots.AssertClose(FirstAndLast(TestData.Find(Vehicles)), FirstAndLast(In(Vehicles)), 1e-6);

        void Place(string name, string folder)
        {
            Directory.CreateDirectory(In(folder));
            File.Copy(TestData.Find($"public/{name}"), In($"{folder}/{Path.GetFileName(name)}"));
        }

        static Matrix FirstAndLast(string path)
        {
            var slots = Slots.Read(path).Select(frame => frame.Channels());
            var all = Algebra.SideBySide([.. slots.SelectMany(users => new[] { users[0], users[^1] })]);
            return all / all.FrobeniusNorm();
        }
    }

    [Fact]
    public void A_vehicles_channel_moves_smoothly_within_a_step() =>
        TraceTests.AssertMovesSmoothly(TestData.Find("public/insite/ds1/Info_selected.txt"), steps: 190);

    [Theory]
    [InlineData("v6/array.mat", "a2x2x2", "user,rx,tx", "1 1 3 2 4 3 2 4")]
    [InlineData("v7/array.mat", "a2x2x2", "user,rx,tx", "1 1 3 2 4 3 2 4")]
    [InlineData("v7.3/array.mat", "a2x2x2", "user,rx,tx", "1 1 3 2 4 3 2 4")]
    [InlineData("v7/struct.mat", "s.c", "rx,tx", "1 2 3")]
    [InlineData("v7.3/struct.mat", "s.c", "rx,tx", "1 2 3")]
    [InlineData("v7.3/cell.mat", "cell{2}", "rx,tx", "2.01")]
    [InlineData("scipy/test3dmatrix_7.4_GLNX86.mat", null, "_,_,tx", "1 7 13 19")]
    [InlineData("scipy/testcomplex_6.1_SOL2.mat", null, "tx,_", "1")]
    public void MATLABs_own_files_read(string name, string? variable, string axes, string realParts)
    {
        Assert.Equal(realParts, FileTests.RealParts(TestData.Find($"public/mat-format/{name}"), variable, axes));
    }
}
