namespace BsPipeline.Beamforming;

/// <summary>What a frame has of a user in place of samples.</summary>
/// <param name="Model">Null for a user whose samples are in the frame.</param>
/// <param name="Age">The slots since the model's sounding.</param>
internal readonly record struct Forecast(UserModel? Model, long Age);

/// <summary>
/// All that a slot needs of a user until its next sounding: its channel in a few transmit modes and through its own combiner, at
/// several ages, the error in each mode, and its own analog beams. Nobody writes it while a frame has borrowed it.
/// </summary>
internal abstract class UserModel(BeamformerOptions options, int seats) : Loan
{
    /// <summary>The ages at which it has the channel. They are evenly spread from its sounding to the next.</summary>
    public const int Ages = 5;

    /// <summary>The age, among those, that its own beams and its pair tables are made for.</summary>
    public static readonly int UsualAge = (int)Knobs.Get("UsualAge", 1);

    public int Modes { get; } = ModesOf(options);

    /// <summary>No other model has it.</summary>
    public long Stamp { get; set; }

    /// <summary>The slots from its first age to its last.</summary>
    public double PeriodSlots { get; set; }

    /// <summary>What its channel is in units of. In those units, a row of it and its error have a mean power of 1 together.</summary>
    public double Amplitude { get; set; }

    /// <summary>[age, mode]: the variance of a row's error.</summary>
    public double[] Errors { get; } = new double[Ages * ModesOf(options)];

    /// <summary>By mode: a row's whole power.</summary>
    public double[] Powers { get; } = new double[ModesOf(options)];

    /// <summary>The variance, in each coefficient, of what lies outside the modes.</summary>
    public double RestVariance { get; set; }

    public ushort[] RxWords { get; } = new ushort[options.Digital ? 0 : options.RxAntennas * options.RxPorts];

    /// <summary>What a scheduler goes by. It is not recorded.</summary>
    public UserPairs Pairs { get; } = new(seats, options.Streams);

    /// <summary>A digital array nulls deeply enough to meet the weaker modes too.</summary>
    public static int ModesOf(BeamformerOptions options) => (int)Knobs.Get("Modes", options.Digital ? 32 : 16);

    /// <summary>Which two of its ages a slot lies between, and how far toward the later. Beyond the last, that is more than 1.</summary>
    public (int Earlier, double Share) Between(long age)
    {
        double place = age * (Ages - 1) / PeriodSlots;
        int earlier = (int)Math.Min(place, Ages - 2);
        return (earlier, place - earlier);
    }

    /// <summary>
    /// Writes each mode's error at an age. After the last, the forecast stands still, and its error grows with the square of the time
    /// until the two have nothing in common.
    /// </summary>
    public void ErrorsAt(long age, Span<double> errors)
    {
        var (earlier, share) = Between(age);
        double periods = age / PeriodSlots;
        for (int mode = 0; mode < errors.Length; mode++)
        {
            double first = Errors[mode], before = Errors[earlier * Modes + mode], after = Errors[(earlier + 1) * Modes + mode];
            double overdue = after + Math.Max(after - first, 0) * (periods * periods - 1);
            errors[mode] = share <= 1 ? before + share * (after - before) : Math.Min(overdue, 2 * Powers[mode]);
        }
    }

    /// <summary>The error variance of each of its samples, if the error were white.</summary>
    public double ErrorVariance(long age)
    {
        var (earlier, share) = Between(age);
        double error = double.Lerp(Pairs.Errors[earlier], Pairs.Errors[earlier + 1], Math.Min(share, Ages));
        return (Math.Clamp(error, 0, 2) / options.TxAntennas + RestVariance) * Amplitude * Amplitude;
    }

    /// <summary>Writes the channel that its combiner passes, as a frame has it. Any thread may call this.</summary>
    public abstract void WriteSamples(long age, CsiFrame frame, int position);
}

/// <summary>A user against each seat of its store, as it was at the user's sounding. Powers are in the units of the CSI.</summary>
internal sealed class UserPairs(int seats, int streams)
{
    public int Seat { get; set; }

    /// <summary>How much of their own beams the two have in common, from 0 to 1.</summary>
    public float[] Overlaps { get; } = new float[seats];

    /// <summary>What a stream of the other user, at unit power, leaks to this one through its error.</summary>
    public float[] LeaksIn { get; } = new float[seats];

    /// <summary>The same the other way round.</summary>
    public float[] LeaksOut { get; } = new float[seats];

    /// <summary>What each of its streams gains through its own beams.</summary>
    public double[] Gains { get; } = new double[streams];

    /// <summary>By age: the share of its power that is error.</summary>
    public double[] Errors { get; } = new double[UserModel.Ages];
}

internal sealed class UserModel<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, int seats, ModelSamples<T, TV> samples) : UserModel(options, seats)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>Orthonormal rows, modes×Nt, strongest first.</summary>
    public SplitMatrix<T> ModeRows { get; } = workspace.Matrix(ModesOf(options), options.TxAntennas);

    /// <summary>The adjoints of its own columns of F_RF.</summary>
    public SplitMatrix<T> OwnColumns { get; } = workspace.Matrix(options.OwnColumns, options.TxAntennas);

    /// <summary>W_BB, chains×Ns with a subband in each lane. With W_RF before it, its columns are orthonormal.</summary>
    public LaneMatrix<T> Baseband { get; } = workspace.Lanes(options.Subbands, options.RxPorts, options.Streams);

    /// <summary>The adjoint of WᴴH in the modes, modes×Ns with a subband in each lane, for one age below another.</summary>
    public LaneMatrix<T> Coefficients { get; } = workspace.Lanes(options.Subbands, Ages * ModesOf(options), options.Streams);

    /// <summary>Writes one vector of subbands' coefficients at an age.</summary>
    public void Interpolate(long age, int vector, in WideMatrix<T, TV> to)
    {
        var (earlier, share) = Between(age);
        var all = WideMatrix<T, TV>.Of(Coefficients, vector);
        to.SetBetween(all.RowRange(earlier * Modes, Modes), all.RowRange((earlier + 1) * Modes, Modes), Math.Min(share, 1));
        GC.KeepAlive(workspace);
    }

    public override void WriteSamples(long age, CsiFrame frame, int position) => samples.Write(this, age, frame, position);
}
