namespace BsPipeline.Csi;

/// <summary>
/// How well a length, a correlation and a spread of powers suit each meaning of an axis. The figures are estimates of what is
/// common in published files, and serve only to rank readings.
/// </summary>
internal static class AxisOdds
{
    private static readonly double[] CorrelationEdges = [0.12, 0.6, 0.95];

    private static readonly Dictionary<Axis, Habit> Habits = new()
    {
        [Axis.Slot] = new(Absent: 0.4, new(6, 3.5, PowersOfTwo: 0.2, Round: 10), [0.4, 0.07, 0.15, 0.38], Uneven: 0.25),
        [Axis.Subband] = new(Absent: 0.65, new(6, 2.5, PowersOfTwo: 0.6, Round: 12), [0.08, 0.22, 0.35, 0.35], Uneven: 0.1),
        [Axis.User] = new(Absent: 0.08, new(2.3, 1.4, PowersOfTwo: 0.45, Round: 1), [0.78, 0.18, 0.035, 0.005], Uneven: 0.5),
        [Axis.Rx] = new(Absent: 0.4, new(2, 1.4, PowersOfTwo: 0.9, Round: 2), [0.25, 0.45, 0.24, 0.06], Uneven: 0.05),
        [Axis.Tx] = new(Absent: 0.001, new(5, 2, PowersOfTwo: 0.8, Round: 2), [0.35, 0.5, 0.13, 0.02], Uneven: 0.05),
        [Axis.Station] = new(Absent: 0.8, new(1.3, 1, PowersOfTwo: 0.4, Round: 1), [0.8, 0.17, 0.02, 0.01], Uneven: 0.8),
    };

    /// <summary>Those that every reading has, if only with a length of 1.</summary>
    public static Axis[] Meanings { get; } = [Axis.Slot, Axis.Subband, Axis.User, Axis.Rx, Axis.Tx];

    public static double OfLength(Axis axis, long length)
    {
        // Under _ lie the symbols of a slot, if anything.
        if (axis == Axis.First)
            return length == 14 ? 0.3 : 0.3 * OfLength(Axis.Slot, length);
        var habit = Habits[axis];
        return length == 1 ? habit.Absent : (1 - habit.Absent) * habit.Lengths.ChanceOf(length);
    }

    /// <summary>The chance of a number of users that may be all the points of a map.</summary>
    public static double OfGrid(long users) => (OfLength(Axis.User, users) + 0.1 / users) / 2;

    /// <summary>
    /// Neighbouring subcarriers and slots correlate, users do not, and the antennas of an array are equally strong.
    /// </summary>
    public static double OfTraits(Axis axis, AxisTraits traits)
    {
        var habit = Habits[axis == Axis.First ? Axis.Slot : axis];
        double spread = traits.SpreadDb > 1 ? habit.Uneven : 1 - habit.Uneven;
        double likeness = traits.Correlation is { } value ? habit.Correlations[CorrelationEdges.Count(edge => value > edge)] : 1;
        return spread * likeness;
    }

    /// <param name="Absent">The chance of length 1.</param>
    /// <param name="Lengths">The other lengths.</param>
    /// <param name="Correlations">The chances of none, some, much and nearly full correlation.</param>
    /// <param name="Uneven">The chance that the entries differ in power.</param>
    private sealed record Habit(double Absent, Lengths Lengths, double[] Correlations, double Uneven);

    /// <param name="Octave">The binary logarithm of the usual length.</param>
    /// <param name="Octaves">How widely that scatters.</param>
    /// <param name="PowersOfTwo">Their share among the lengths.</param>
    /// <param name="Round">Most other lengths are multiples of this.</param>
    private sealed record Lengths(double Octave, double Octaves, double PowersOfTwo, int Round)
    {
        /// <summary>Student's t with four degrees of freedom for the octave, which has about ln 2 · length lengths.</summary>
        public double ChanceOf(long length)
        {
            double distance = (Math.Log2(length) - Octave) / Octaves;
            double octave = 0.375 / Octaves * Math.Pow(1 + distance * distance / 4, -2.5);
            double roundness = 0.4 + (length % Round == 0 ? 0.6 * Round : 0);
            return octave * ((long.IsPow2(length) ? PowersOfTwo : 0) + (1 - PowersOfTwo) * roundness / (Math.Log(2) * length));
        }
    }
}
