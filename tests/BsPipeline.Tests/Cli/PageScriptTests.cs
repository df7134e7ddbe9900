using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace BsPipeline.Tests;

/// <summary>The live page's scripts in Chromium, through the steps of tests/page/scenario.js on a fake clock.</summary>
[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class PageScriptTests : WithFolder
{
    private const string Host = """<!DOCTYPE html><body><pre></pre><script src="scenario.js" type="module"></script>""";

    [Fact]
    public void On_a_phone_a_user_is_followed_until_it_leaves_and_the_run_is_lost_and_restarted()
    {
        using var rig = new PageRig(options =>
        {
            options.Beamformer.TxTable = BeamTable.Dft(2, 4);
            options.Scheduler.Kind = SchedulerKind.RoundRobin;
            options.Scheduler.CellUsers = 4;
            options.Link.Enabled = true;
            options.BandwidthMegahertz = 100;
        });
        rig.Play([0, 1, 2, 3]);
        var state = rig.State();
        var seen = RunScenario(state);

        Assert.Equal(["123 5.1 4.2 50%", "0.0 3.3 – starved"], Texts("numbers"));
        Assert.Equal(
            "User 0; 123 Mbit/s computed from the CSI; bit/s/Hz when served: predicted 5.1, achieved 4.2; in 50 % of its slots",
            seen.GetProperty("name").GetString());
        Assert.EndsWith("last 5.0 s", seen.GetProperty("window").GetString(), StringComparison.Ordinal);
        var beams = state.GetProperty("beam").GetProperty("indices").GetProperty("tx");
        Assert.Equal(["base station", $"chain 0: beam {beams[0]}", $"chain 1: beam {beams[1]}"], Texts("indices"));
        Assert.InRange(seen.GetProperty("labelGaps").EnumerateArray().Min(gap => gap.GetDouble()), 4, 320);

        Assert.True(seen.Number("beamTopBeforeTap") < 0);
        Assert.True(seen.GetProperty("beamIsOnScreen").GetBoolean());
        Assert.Matches(
            @"^Beam of user 0 in slot 0,.*\|Following user 0\. This beam is [23]\.\d s old\.\|$",
            string.Join('|', Texts("unscheduled")));
        Assert.Matches(@"^Beam of user 0 .*\|User 0 has left the cell\. This beam is .*\|$", string.Join('|', Texts("left")));
        Assert.Equal(Texts("placesBefore"), Texts("placesAfter"));
        Assert.Equal(["0", "8", "2", "3", "9"], Texts("seats"));

        Assert.Equal(["The process has gone or does not answer", "123 5.1 4.2 50%"], Texts("lost"));
        Assert.Equal(["", "", ""], Texts("restarted"));

        string[] Texts(string key) => [.. seen.GetProperty(key).EnumerateArray().Select(text => text.GetString()!)];
    }

    private static async Task Serve(HttpListener server, JsonElement state)
    {
        while (server.IsListening)
        {
            var context = await server.GetContextAsync();
            (context.Response.ContentType, byte[] body) = context.Request.Url!.AbsolutePath switch
            {
                "/host" => ("text/html", Encoding.UTF8.GetBytes(Host)),
                "/scenario.js" => ("text/javascript", File.ReadAllBytes(Path.Combine(TestData.Root, "tests/page/scenario.js"))),
                "/state" => ("application/json", Encoding.UTF8.GetBytes(state.GetRawText())),
                var path => PageAssets.Find(path) ?? ("text/plain", []),
            };
            context.Response.Close(body, willBlock: true);
        }
    }

    private JsonElement RunScenario(JsonElement state)
    {
        string address = $"http://127.0.0.1:{Tool.FreePort()}/";
        using var server = new HttpListener { Prefixes = { address }, IgnoreWriteExceptions = true };
        server.Start();
        _ = Task.Run(() => Serve(server, state));
        string dom = Browser.Dom(address + "host", In("profile"), pageSeconds: 15);
        return JsonDocument.Parse(Regex.Match(dom, "<pre>(.*)</pre>").Groups[1].Value).RootElement;
    }
}
