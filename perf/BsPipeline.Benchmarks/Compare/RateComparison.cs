using System.Text.Json;

namespace BsPipeline.Benchmarks;

/// <summary>Our wdop's rates as shares of an earlier commit's, case by case.</summary>
internal static class RateComparison
{
    public static void Run(string baseline, string commit)
    {
        using var earlier = Process.Start(new ProcessStartInfo(baseline, ["rates"]) { RedirectStandardOutput = true })!;
        var ours = PublicRates.Measure();
        var theirs = JsonSerializer.Deserialize<List<CaseRate>>(earlier.StandardOutput.ReadToEnd())!;
        var shares = ours.Zip(theirs, (now, then) => now with { Rate = 100 * now.Rate / then.Rate });
        Console.WriteLine($"{$"% of {commit}, computed from the CSI",-38}{"cases",6}{"mean",8}{"under 99",10}{"lowest",8}");
        foreach (var cases in shares.GroupBy(share => $"{share.Situation}, {share.Hardware}"))
        {
            var lowest = cases.MinBy(share => share.Rate)!;
            Console.WriteLine(
                $"{cases.Key,-38}{cases.Count(),6}{cases.Average(share => share.Rate),8:0.0}"
                + $"{cases.Count(share => share.Rate < 99),10}{lowest.Rate,8:0.0}  {lowest.Scene}, {lowest.SnrDb} dB");
        }
    }
}
