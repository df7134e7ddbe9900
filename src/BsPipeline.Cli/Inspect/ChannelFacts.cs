using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>What the first slots of a file look like.</summary>
/// <param name="Statistics">Their powers and motion.</param>
/// <param name="Ranks">Each user's number of singular values within 20 dB of its largest, in ascending order.</param>
internal sealed record ChannelFacts(ChannelStatistics Statistics, int[] Ranks)
{
    public int MedianRank => Ranks[Ranks.Length / 2];

    public double MeanPowerDb => Db(Statistics.UserPowers.Average());

    /// <summary>Null if they hold nothing but zeros and non-finite values.</summary>
    public static ChannelFacts? Of(ChannelFile file, int maxSlots)
    {
        var statistics = ChannelStatistics.Of(file, maxSlots);
        bool hasSignal = statistics.UserPowers.Sum() is > 0 and < double.PositiveInfinity;
        return hasSignal ? new(statistics, ChannelRanks.Of(file) is [_, ..] ranks ? ranks : [1]) : null;
    }

    public static List<(string, string)> Rows(RecordingReader recording)
    {
        var beams = new BeamConfiguration(recording.Settings.Beamformer);
        var totals = new OutcomeTotals();
        for (long slot = 0; slot < recording.Slots; slot++)
        {
            recording.ReadBeams(slot, beams);
            totals.Add(SlotOutcome.Of(beams), beams.UserIds, beams.Status, beams.Rates);
        }

        return
        [
            ("method", Summary.Method(recording.Settings.Beamformer, recording.Settings.Precision)),
            .. Summary.OfOutcomes(totals.Report()),
        ];
    }

    public List<(string, string)> Rows(long slotsInFile)
    {
        double[] heard = [.. Statistics.UserPowers.Where(power => power > 0)];
        int silent = Statistics.UserPowers.Length - heard.Length;
        List<(string, string)> rows =
        [
            ("looked at", Statistics.Slots == slotsInFile ? "every slot" : $"the first {Statistics.Slots} slots"),
            ("mean power", $"{Statistics.UserPowers.Average():G4} per element ({MeanPowerDb:0.0} dB)"),
            ("user spread", $"{Db(heard.Max() / heard.Min()):0.0} dB"
                + (silent > 0 ? $", and {Plural.Of(silent, "user")} without signal" : "")),
            ("rank", $"{Ranks[0]} to {Ranks[^1]}, median {MedianRank} (singular values within 20 dB of the largest, first slot)"),
            ("correlation", Statistics.Correlation is { } value ? $"{value:0.0000} from slot to slot" : "none, with one slot"),
        ];
        if (Statistics.NonFinite > 0)
            rows.Add(("non-finite", Plural.Of(Statistics.NonFinite, "sample")));
        return rows;
    }

    private static double Db(double power) => Math.Round(10 * Math.Log10(power), 1) + 0;
}
