using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>
/// Lists a run's faults, and tells those of now from earlier ones. Front ends and the network input only count theirs, so
/// those are dated by when <see cref="Sample"/> sees a count rise.
/// </summary>
internal sealed class FaultWatch(PageTimes times, SlotCounters counters, SlotFaults slots, InputEvents? input, TimeProvider time)
{
    private static readonly (InputEvent Kind, string Name)[] InputFaults =
    [
        .. Enum.GetValues<InputEvent>()
            .Where(kind => kind is not (InputEvent.Connected or InputEvent.Wrapped))
            .Select(kind => (kind, InputEvents.Name(kind))),
    ];

    private static readonly (Rejection Reason, string Name)[] Rejections =
        [(Rejection.NoUsers, "no_users"), (Rejection.BadFrame, "bad_frame"), (Rejection.Numerical, "numerical")];

    private readonly Occurrences[] _input = new Occurrences[InputFaults.Length];
    private readonly LeftOutUser[] _leftOut = new LeftOutUser[SlotFaults.MaxLeftOut];
    private Occurrences[] _errors = [];

    public RadioControl[] Frontends
    {
        get;
        set
        {
            field = value;
            _errors = new Occurrences[value.Length];
        }
    } = [];

    public Occurrences Refused { get; private set; }

    public void Sample(long now)
    {
        Refused = Refused.Seeing(counters.Refused, now);
        for (int i = 0; i < _errors.Length; i++)
            _errors[i] = _errors[i].Seeing(Frontends[i].Counts.Errors, now);
        for (int i = 0; input is not null && i < _input.Length; i++)
            _input[i] = _input[i].Seeing(input.CountOf(InputFaults[i].Kind), now);
    }

    /// <summary>
    /// A scheduler passes over a user whose CSI is unusable. So a user stays left out while it is among those waiting and has
    /// not been served since.
    /// </summary>
    public void Write(Utf8JsonWriter json, ReadOnlySpan<int> waitingUsers)
    {
        json.WriteStartArray("faults");
        for (int i = 0; i < _errors.Length; i++)
        {
            var control = Frontends[i];
            bool lasts = control.State == RadioState.Unknown;
            Write(json, "frontend", control.Frontend.Name, control.Counts.LastError?.Message, _errors[i], lasts);
            if (control.LinkProblem is { } problem)
                Write(json, "unreachable", control.Frontend.Name, problem, new(1, time.GetTimestamp()));
        }

        foreach (var (reason, name) in Rejections)
            Write(json, "rejected", name, SlotFaults.Describe(reason), slots.Of(reason));
        Write(json, "rejected", "refused", "the network input refused the frame", Refused);
        for (int i = 0; i < _input.Length; i++)
            Write(json, "input", InputFaults[i].Name, InputEvents.Describe(InputFaults[i].Kind), _input[i]);

        slots.CopyLeftOut(_leftOut);
        foreach (var (id, reason, occurrences, servedSince) in _leftOut)
        {
            string name = reason == UserStatus.NonFinite ? "non_finite" : "silent";
            bool lasts = !servedSince && waitingUsers.Contains(id);
            Write(json, "left_out", name, SlotFaults.Describe(reason), occurrences, lasts, id);
        }

        json.WriteEndArray();
    }

    private void Write(
        Utf8JsonWriter json, string kind, string name, string? cause, Occurrences occurrences,
        bool lasts = false, int? user = null)
    {
        if (occurrences.Count == 0)
            return;
        double age = time.SecondsBetween(occurrences.LastAt, time.GetTimestamp());
        json.WriteStartObject();
        json.WriteString("kind", kind);
        json.WriteString("name", name);
        if (user is { } id)
            json.WriteNumber("user", id);
        json.WriteString("cause", cause);
        json.WriteNumber("count", occurrences.Count);
        json.WriteRounded("age_s", age);
        json.WriteBoolean("now", lasts || age <= times.RecentSeconds);
        json.WriteEndObject();
    }
}
