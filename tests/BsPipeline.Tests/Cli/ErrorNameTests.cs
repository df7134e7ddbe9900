using System.Text.RegularExpressions;

namespace BsPipeline.Tests;

/// <summary>An error names only settings that the user can give.</summary>
public sealed partial class ErrorNameTests : WithFolder
{
    [Theory]
    [InlineData("run SMALL --beam-space --tx-table dft", "--tx-table is set")]
    [InlineData("run TRACE --rx-array 64x64", "The size of --rx-array is 4096")]
    [InlineData("run TRACE --File:Trace:TxArray=128x128", "The size of File:Trace:TxArray is 16384")]
    [InlineData("sweep --algorithm rdop+digital --tx-table dft --out FOLDER", "+digital is set")]
    public void A_refusal_has_the_users_own_spelling(string command, string refusal) =>
        Tool.Call([.. command.Split(' ').SelectMany(Expanded)]).Refused(refusal);

    [Fact]
    public void Whatever_key_is_out_of_range_its_error_names_only_keys()
    {
        int refusals = 0;
        Type[] numbers = [typeof(int), typeof(double)];
        foreach (var key in ConfigurationKey.All.Where(key => numbers.Contains(key.ValueType)))
        {
            var options = new PipelineOptions { Beamformer = new() { Users = 2, RxAntennas = 2, TxAntennas = 8 } };
            Assignment.Bind([new(key.Path, "-2000000000", key.Path)], options);
            if (Record.Exception(() => Check(options)) is not { } refusal)
                continue;
            refusals++;
            Assert.IsType<BadInputException>(refusal);
            Assert.All(Key().Matches(refusal.Message), name => Assert.NotNull(ConfigurationKey.Find(name.Value)));
        }

        Assert.InRange(refusals, 50, int.MaxValue);
    }

    private static void Check(PipelineOptions options)
    {
        options.Validate(Settings.Plain, scheduled: true);
        (PartSetup.OpenSource(options) as IDisposable)?.Dispose();
    }

    [GeneratedRegex(@"\b[A-Z][a-z]\w+(:[A-Z]\w+)+")]
    private static partial Regex Key();

    private string[] Expanded(string word) => word switch
    {
        "SMALL" => ["--slots", "1", "--file", TestData.Local("small.npy")],
        "TRACE" => ["--slots", "1", "--file", TestData.Local("layouts/qd_scenario")],
        "TABLE" => [Write("table.csv", "element,gain_db\n0,1\n")],
        "FOLDER" => [Folder],
        _ => [word],
    };
}
