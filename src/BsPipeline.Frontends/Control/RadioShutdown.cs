namespace BsPipeline.Frontends;

/// <summary>The end of a run for its radios, in real time.</summary>
internal static class RadioShutdown
{
    /// <summary>How long a radio is tried at the end before it is given up.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>Mutes the front end, and keeps trying for a while if it is a radio.</summary>
    public static void MuteForGood(this RadioControl control)
    {
        long start = TimeProvider.System.GetTimestamp();
        control.Stop();
        for (control.Tend(); control.MuteProblem is not null; control.Tend())
        {
            if (TimeProvider.System.GetElapsedTime(start) > Patience)
                return;
            Thread.Sleep(1);
        }
    }

    /// <summary>The failure that names every radio that is not known to be muted; null if there is none.</summary>
    public static IOException? Unmuted(IEnumerable<RadioControl> controls)
    {
        string[] problems =
        [
            .. from control in controls
               let problem = control.MuteProblem
               where problem is not null
               select $"The radio {control.Frontend.Name} could not be muted and may still be sending. {problem}",
        ];
        return problems.Length == 0 ? null : new(string.Join(' ', problems));
    }
}
