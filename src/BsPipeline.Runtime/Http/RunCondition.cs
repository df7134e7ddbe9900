using System.Text.Json;

namespace BsPipeline.Runtime;

internal enum RunPhase
{
    WarmingUp,
    Running,
    Ended,
}

/// <summary>The page's first answer: whether beams are on the air, and if not, why not and for how long.</summary>
internal sealed class RunCondition(
    PipelineOptions options, PageTimes times, SlotCounters counters, ProducerPace? producer, TimeProvider time)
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
        json.WriteRounded("csi_age_s", Age(LastCsi()));
        json.WriteRounded("csi_gap_s", producer is { GapSeconds: > 0 } ? producer.GapSeconds : null);
        json.WriteRounded("beams_age_s", Age(counters.LastOnTime));
        json.WriteRounded("quiet_s", times.QuietSeconds);
        json.WriteRounded("recent_s", times.RecentSeconds);
        json.WriteRounded("hold_s", options.Hold.TotalSeconds, digits: 3);
        json.WriteEndObject();

        bool muteIsDue = phase == RunPhase.Ended || Age(counters.LastOnTime) > options.Hold.TotalSeconds + times.MinQuietSeconds;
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
        long onTime = counters.LastOnTime, empty = counters.LastEmpty, last = LastCsi();
        bool isEmpty = empty > onTime && IsFresh(empty) && !(Age(onTime) <= MinEmptySeconds);

        // Stored soundings keep beams on the air for a while after their producer has gone.
        if (!IsFresh(last) && (isEmpty || !IsFresh(LastSlotWithUsers())))
            return NoCsi(last, refused);
        if (isEmpty)
            return "no_users";
        if (IsFresh(onTime))
            return RadiosAreOff(frontends, mutesAreNormal: IsFresh(empty) || HoldRunsOut()) ? RadiosOff : Live;

        // A frame that has just ended a pause may still be in its slot.
        if (!IsFresh(LastSlotWithUsers()))
            return NoCsi(LastSlot(), refused);
        return counters.LastRejected > counters.LastLate ? "rejected" : "late";
    }

    private string NoCsi(long last, Occurrences refused)
    {
        if (refused.LastAt > last && Age(refused.LastAt) <= times.RecentSeconds)
            return "rejected";
        return last == 0 ? "waiting" : "no_csi";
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

    /// <summary>True when the producer is so slow that the radios are muted between its frames.</summary>
    private bool HoldRunsOut() => Math.Max(Age(counters.LastOnTime) ?? 0, producer?.GapSeconds ?? 0) > options.Hold.TotalSeconds;

    private long LastCsi() => producer?.LastFrameAt ?? LastSlot();

    private long LastSlot() => Math.Max(LastSlotWithUsers(), counters.LastEmpty);

    private long LastSlotWithUsers() => Math.Max(counters.LastOnTime, Math.Max(counters.LastLate, counters.LastRejected));

    private bool IsFresh(long timestamp) => Age(timestamp) <= times.QuietSeconds;

    private double? Age(long timestamp) => timestamp == 0 ? null : time.SecondsBetween(timestamp, time.GetTimestamp());
}
