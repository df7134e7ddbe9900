using System.Text.Json;

namespace BsPipeline.Runtime;

internal enum RunPhase
{
    WarmingUp,
    Running,
    Ended,
}

/// <summary>The page's first answer: whether beams are on the air, and if not, why not and for how long.</summary>
internal sealed class RunCondition(PipelineOptions options, PageTimes times, SlotCounters counters, TimeProvider time)
{
    /// <summary>Bursty traffic leaves single slots empty. That is not yet a cell without users.</summary>
    private const double MinEmptySeconds = 0.1;

    private const string Live = "live", RadiosOff = "radios_off";

    /// <returns>True while beams leave on time, whatever the radios make of them.</returns>
    public bool Write(Utf8JsonWriter json, RunPhase phase, RadioControl[] frontends, Occurrences refused)
    {
        string name = phase switch
        {
            RunPhase.WarmingUp => "warming_up",
            RunPhase.Ended => "ended",
            _ => Judge(frontends, refused),
        };
        json.WriteStartObject("condition");
        json.WriteString("name", name);
        json.WriteRounded("csi_age_s", Age(LastSlot()));
        json.WriteRounded("beams_age_s", Age(counters.LastOnTime));
        json.WriteRounded("quiet_s", times.QuietSeconds);
        json.WriteRounded("recent_s", times.RecentSeconds);
        json.WriteEndObject();

        bool muteIsDue = phase == RunPhase.Ended || Age(counters.LastOnTime) > options.Hold.TotalSeconds + times.QuietSeconds;
        json.WriteStartArray("frontends");
        foreach (var control in frontends)
            WriteFrontend(json, control, muteIsDue);
        json.WriteEndArray();
        return name is Live or RadiosOff;
    }

    private static void WriteFrontend(Utf8JsonWriter json, RadioControl control, bool muteIsDue)
    {
        var state = control.State;
        bool inDoubt = state is RadioState.Muting or RadioState.Unknown || (state == RadioState.Sending && muteIsDue);
        json.WriteStartObject();
        json.WriteString("name", control.Frontend.Name);
        json.WriteString("role", control switch
        {
            { IsRadio: true } => "radio",
            { Frontend.MeasuredRates: not null } => "emulated",
            _ => "observer",
        });
        json.WriteString("state", state switch
        {
            RadioState.Idle => "idle",
            RadioState.Sending => "sending",
            RadioState.Muting => "muting",
            RadioState.Muted => "muted",
            _ => "unknown",
        });
        json.WriteString("mute_problem", inDoubt ? control.MuteProblem : null);
        json.WriteNumber("errors", control.Counts.Errors);
        json.WriteEndObject();
    }

    private string Judge(RadioControl[] frontends, Occurrences refused)
    {
        long onTime = counters.LastOnTime, empty = counters.LastEmpty, last = LastSlot();
        if (!IsFresh(last))
        {
            if (refused.LastAt > last && Age(refused.LastAt) <= times.RecentSeconds)
                return "rejected";
            return last == 0 ? "waiting" : "no_csi";
        }

        if (empty > onTime && IsFresh(empty) && !(Age(onTime) <= MinEmptySeconds))
            return "no_users";
        if (IsFresh(onTime))
            return RadiosAreOff(frontends, mutesAreNormal: IsFresh(empty)) ? RadiosOff : Live;
        return counters.LastRejected > counters.LastLate ? "rejected" : "late";
    }

    /// <summary>True when there are radios and none is known to send.</summary>
    private static bool RadiosAreOff(RadioControl[] frontends, bool mutesAreNormal)
    {
        bool hasRadio = false;
        foreach (var control in frontends)
        {
            if (!control.IsRadio)
                continue;
            hasRadio = true;
            if (control.State == RadioState.Sending || (mutesAreNormal && control.State is RadioState.Muting or RadioState.Muted))
                return false;
        }

        return hasRadio;
    }

    private long LastSlot() =>
        Math.Max(Math.Max(counters.LastOnTime, counters.LastEmpty), Math.Max(counters.LastLate, counters.LastRejected));

    private bool IsFresh(long timestamp) => Age(timestamp) <= times.QuietSeconds;

    private double? Age(long timestamp) => timestamp == 0 ? null : time.SecondsBetween(timestamp, time.GetTimestamp());
}
