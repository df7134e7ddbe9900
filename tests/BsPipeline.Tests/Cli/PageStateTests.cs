using System.Net.Sockets;
using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>What the live page says of each state, with a run and a producer on loopback.</summary>
[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class PageStateTests : WithFolder
{
    /// <summary>With slots of 10 s, "now" lasts half a minute.</summary>
    private const string LongSlots = "--SlotMicroseconds=10000000";

    private static readonly string[] Sizes = ["--Beamformer:Users=4", "--Beamformer:RxAntennas=4", "--Beamformer:TxAntennas=16"];

    private readonly int _port = Tool.FreePort();
    private readonly string _source = $"tcp://127.0.0.1:{Tool.FreePort()}";

    [Fact]
    public void When_the_producer_goes_the_radio_is_muted_and_the_recent_rate_is_zero()
    {
        using var radio = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        radio.Bind(new UnixDomainSocketEndPoint(In("<b>radio")));
        radio.Listen();
        _ = Drain(radio);
        using var run = Listen("--frontend", $"socket:unix://{In("<b>radio")}");
        Assert.False(Until("waiting").TryGetProperty("beam", out _));
        Produce("good");

        var state = Until(state => Condition(state) == "no_csi" && Text(List(state, "frontends")[0], "state") == "muted"
            && Faults(state, "input") is [var fault] && !fault.GetProperty("now").GetBoolean());
        Assert.Equal("disconnected", Text(Faults(state, "input")[0], "name"));
        Assert.InRange(state.Number("condition", "csi_age_s"), 2, 1000);
        Assert.Equal(0, state.Number("delivered", "recent"));
        Assert.InRange(state.Number("delivered", "run"), 10, 100);
        Assert.Equal("csi", Text(state.GetProperty("delivered"), "basis"));
        Assert.Equal(JsonValueKind.Null, List(state.GetProperty("delivered"), "history")[^1][1].ValueKind);
        Assert.Equal(List(state, "history").Length, List(state, "history_ages_s").Length);

        string page = Browser.Dom($"http://127.0.0.1:{_port}/", In("profile"));
        Assert.Matches(@"id=""headline""[^>]*>No CSI for \d", page);
        Assert.Matches(@"id=""veil"">Not live\. No CSI for \d", page);
        Assert.Contains(@"id=""beam"" class=""off""", page, StringComparison.Ordinal);
        Assert.Matches(@"id=""delivered""[^>]*>0\.0 bit", page);
        Assert.Contains("&lt;b&gt;radio: muted", page, StringComparison.Ordinal);
    }

    [Fact]
    public void A_radio_that_cannot_be_reached_shows_its_errors()
    {
        using var run = Listen(LongSlots, "--frontend", $"socket:unix://{In("nobody")}");
        Produce("good");
        var state = Until(state => Condition(state) == "radios_off" && Faults(state, "frontend").Length == 1);
        var fault = Faults(state, "frontend")[0];
        Assert.Contains("nobody", Text(fault, "name"), StringComparison.Ordinal);
        Assert.NotEmpty(Text(fault, "cause")!);
        Assert.True(fault.GetProperty("now").GetBoolean());
        Assert.Equal("unknown", Text(Assert.Single(List(state, "frontends")), "state"));
    }

    [Theory]
    [InlineData("repeated_id", "bad_frame")]
    [InlineData("all_nan", "no_users")]
    [InlineData("wrong_shape", "refused")]
    public void Rejected_slots_show_why(string frame, string reason)
    {
        using var run = Listen(LongSlots);
        Produce(frame);
        var state = Until(state => Condition(state) == "rejected" && Faults(state, "rejected").Length > 0);
        Assert.Equal(reason, Text(Assert.Single(Faults(state, "rejected")), "name"));
        Assert.Equal(0, state.Number("delivered", "run"));
    }

    [Fact]
    public void A_user_left_out_is_named_and_its_beam_is_not_the_default()
    {
        using var run = Listen(LongSlots);
        Produce("first_nan");
        var state = Until(state => state.TryGetProperty("beam", out _) && Faults(state, "left_out").Length > 0);
        var fault = Assert.Single(Faults(state, "left_out"));
        Assert.Equal("live", Condition(state));
        Assert.Equal(70, fault.Number("user"));
        Assert.Equal("non_finite", Text(fault, "name"));
        Assert.Equal(71, state.Number("beam", "user"));
        Assert.Null(Text(state.GetProperty("beam"), "no_beam"));
        Assert.StartsWith("left out", Text(State("?user=70").GetProperty("beam"), "no_beam"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_user_who_is_served_again_was_left_out_earlier()
    {
        using var run = Listen("--SlotMicroseconds=100000", "--HoldMilliseconds=60000");
        Produce("first_nan");
        Until(state => Faults(state, "left_out").Length > 0);
        Produce("good");
        var state = Until(state => Faults(state, "left_out") is [var fault] && !fault.GetProperty("now").GetBoolean());
        Assert.Equal(1, Faults(state, "left_out")[0].Number("count"));
    }

    [Fact]
    public void A_rejected_slot_counts_as_zero_and_an_empty_one_leaves_no_users()
    {
        using var run = Listen(LongSlots);
        Produce("good");
        double whole = Until(state => state.Number("slots", "emitted") == 1).Number("delivered", "run");
        Assert.InRange(whole, 10, 100);
        Produce("repeated_id");
        var halved = Until(state => state.Number("slots", "rejected") == 1);
        Assert.Equal(whole / 2, halved.Number("delivered", "run"), 0.011);
        Assert.Equal(whole / 2, halved.Number("delivered", "recent"), 0.011);
        Produce("empty");
        var empty = Until(state => Condition(state) == "no_users" && List(state, "users") is []);
        Assert.Equal(0, empty.Number("delivered", "recent"));
    }

    [Theory]
    [InlineData("single")]
    [InlineData("double")]
    public void Extreme_frames_leave_the_state_valid(string precision)
    {
        using var run = Listen(LongSlots, $"--Precision={precision}", "--EmulatedRadio=true");
        Until("waiting");
        Tool.Python([], "tests/python/page_producer.py", _source, "extremes", $"http://127.0.0.1:{_port}/state");
        Assert.Equal(JsonValueKind.Number, State().GetProperty("delivered").GetProperty("run").ValueKind);
    }

    [Fact]
    public void Late_slots_deliver_nothing()
    {
        using var run = Start("--config", "cell", "--SlotMicroseconds=20000", "--BudgetMicroseconds=1");
        var state = Until(state => Condition(state) == "late" && List(state, "history").Length > 0);
        Assert.Equal(0, state.Number("delivered", "recent"));
        Assert.Equal(0, state.Number("delivered", "run"));
        Assert.InRange(List(state, "history")[0][4].GetDouble(), 1, 1000);
    }

    [Fact]
    public void Only_the_users_now_in_the_cell_are_listed_whether_served_or_not()
    {
        using var run = Start("--config", "cell", "--SlotMicroseconds=20000", "--Emulator:StaySeconds=0.2",
            "--Emulator:AwaySeconds=0.01");
        var seen = new HashSet<int>();
        bool sawUnserved = false;
        Until(state =>
        {
            int[] ids = [.. List(state, "users").Select(user => user.GetProperty("id").GetInt32())];

            // The emulator's id is the user's seat in the cell plus a multiple of 32.
            Assert.Distinct(ids.Select(id => id % 32));
            seen.UnionWith(ids);
            sawUnserved |= List(state, "users").Any(user => user.Number("share") == 0);
            return seen.Count > 120 && sawUnserved;
        });
    }

    private static async Task Drain(Socket listener)
    {
        await using var stream = new NetworkStream(await listener.AcceptAsync(Slots.Cancellation), ownsSocket: true);
        await stream.CopyToAsync(Stream.Null, Slots.Cancellation);
    }

    private static string? Text(JsonElement element, string key) => element.GetProperty(key).GetString();

    private static JsonElement[] List(JsonElement element, string key) => [.. element.GetProperty(key).EnumerateArray()];

    private static string? Condition(JsonElement state) => Text(state.GetProperty("condition"), "name");

    private static JsonElement[] Faults(JsonElement state, string kind) =>
        [.. List(state, "faults").Where(fault => Text(fault, "kind") == kind)];

    private JsonElement State(string query = "")
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        return JsonDocument.Parse(http.GetStringAsync($"http://127.0.0.1:{_port}/state{query}").Result).RootElement;
    }

    private JsonElement Until(string condition) => Until(state => Condition(state) == condition);

    private JsonElement Until(Func<JsonElement, bool> holds)
    {
        JsonElement state = default;
        Tool.Until(() => holds(state = State()));
        return state;
    }

    private void Produce(string frame) => Tool.Python([], "tests/python/page_producer.py", _source, frame);

    private Call Listen(params string[] flags) => Start([$"--Source={_source}", .. Sizes, .. flags]);

    private Call Start(params string[] flags) =>
        Call.Ready(["run", "--dashboard", $"--Http:Port={_port}", "--RealTime:Core=", "--RealTime:Wait=sleep", .. flags]);
}
