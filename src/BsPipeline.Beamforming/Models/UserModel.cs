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
    public const int UsualAge = 1;

    /// <summary>The transmit modes that it has the channel in. Twice as many gained nothing, even on a digital array.</summary>
    public const int Modes = 16;

    /// <summary>What beams leak through its error is measured in so many subbands across the band.</summary>
    public const int LeakSubbands = 4;

    /// <summary>A user's receiver knows what it hears of its own streams, so only this share of their error harms it.</summary>
    public const double OwnErrorShare = 0.25;

    /// <summary>No other model has it.</summary>
    public long Stamp { get; set; }

    /// <summary>The slots from its first age to its last.</summary>
    public double PeriodSlots { get; set; }

    /// <summary>
    /// What its channel is in units of. In those units, a row of it and its error have a mean power of 1 together.
    /// </summary>
    public double Amplitude { get; set; }

    /// <summary>[age, mode]: the variance of a row's error.</summary>
    public double[] Errors { get; } = new double[Ages * Modes];

    /// <summary>By mode: a row's whole power.</summary>
    public double[] Powers { get; } = new double[Modes];

    /// <summary>The variance, in each coefficient, of what lies outside the modes.</summary>
    public double RestVariance { get; set; }

    public ushort[] RxWords { get; } = new ushort[options.Digital ? 0 : options.RxAntennas * options.RxPorts];

    public AbsentAntennas Absent { get; } = new(options.RxAntennas);

    /// <summary>What a scheduler goes by. It is not recorded.</summary>
    public UserPairs Pairs { get; } = new(seats, options.Streams);

    public static int LeakSubband(int sample, int subbands) => (2 * sample + 1) * subbands / (2 * LeakSubbands);

    /// <summary>What <see cref="Transfer"/> takes.</summary>
    public static int Bytes(BeamformerOptions options, SamplePrecision precision)
    {
        int words = options.Digital ? 0 : options.RxAntennas * options.RxPorts;
        int numbers = (Modes + options.OwnColumns) * options.TxAntennas
            + options.Subbands * options.Streams * (options.RxPorts + Ages * Modes);
        return 8 * (4 + (Ages + 1) * Modes) + 2 * words + numbers * precision.Floating().SampleBytes();
    }

    /// <summary>
    /// Which two of its ages a slot lies between, and how far toward the later. Beyond the last, that is more than 1.
    /// </summary>
    public (int Earlier, double Share) Between(long age)
    {
        double place = age * (Ages - 1) / PeriodSlots;
        int earlier = (int)Math.Min(place, Ages - 2);
        return (earlier, place - earlier);
    }

    /// <summary>
    /// Writes each mode's error at an age. After the last, the forecast stands still, and its error grows with the square of the
    /// time until the two have nothing in common.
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
    public double ErrorVariance(long age) => (ErrorShare(age) / options.TxAntennas + RestVariance) * Amplitude * Amplitude;

    /// <summary>Its known power and its error at an age, each over that at the <see cref="UsualAge"/>.</summary>
    public (double Known, double Error) AgingAt(long age)
    {
        // Beams that are fitted to a forecast still deliver a part of what the forecast has missed.
        const double Whole = 1.1;
        double error = ErrorShare(age), usual = Pairs.Errors[UsualAge];
        return ((Whole - Math.Min(error, 1)) / (Whole - usual), error / (usual + 1e-12));
    }

    /// <summary>Writes the channel that its combiner passes, as a frame has it. Any thread may call this.</summary>
    public abstract void WriteSamples(long age, CsiFrame frame, int position);

    /// <summary>Writes all that a slot needs of it to a record, or reads that from one.</summary>
    public virtual void Transfer(ref PayloadCursor record, bool reads)
    {
        Span<double> scalars = [Stamp, PeriodSlots, Amplitude, RestVariance];
        Transfer(scalars, record.Take<double>(scalars.Length), reads);
        if (reads)
            (Stamp, PeriodSlots, Amplitude, RestVariance) = ((long)scalars[0], scalars[1], scalars[2], scalars[3]);
        Transfer(Errors, record.Take<double>(Errors.Length), reads);
        Transfer(Powers, record.Take<double>(Powers.Length), reads);
        TransferWords(record.Take<ushort>(RxWords.Length), reads);
    }

    private static void Transfer<TField>(Span<TField> own, Span<TField> recorded, bool reads) =>
        (reads ? recorded : own).CopyTo(reads ? own : recorded);

    /// <summary>In a record, the highest bit of its words marks an absent antenna.</summary>
    private void TransferWords(Span<ushort> recorded, bool reads)
    {
        const int Mark = 1 << 15;
        Span<bool> isAbsent = stackalloc bool[options.RxAntennas];
        for (int i = 0; i < recorded.Length; i++)
        {
            if (reads)
                (RxWords[i], isAbsent[i / options.RxPorts]) = ((ushort)(recorded[i] & ~Mark), recorded[i] >= Mark);
            else
                recorded[i] = (ushort)(RxWords[i] | (Absent.Flags[i / options.RxPorts] ? Mark : 0));
        }

        if (reads)
            Absent.Set(isAbsent);
    }

    private double ErrorShare(long age)
    {
        var (earlier, share) = Between(age);
        return Math.Clamp(double.Lerp(Pairs.Errors[earlier], Pairs.Errors[earlier + 1], Math.Min(share, Ages)), 0, 2);
    }
}

internal sealed class UserModel<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, int seats, ModelSamples<T, TV> samples) : UserModel(options, seats)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly int _subbands = options.Subbands;

    /// <summary>Orthonormal rows, modes×Nt, strongest first.</summary>
    public SplitMatrix<T> ModeRows { get; } = workspace.Matrix(Modes, options.TxAntennas);

    /// <summary>The adjoints of its own columns of F_RF.</summary>
    public SplitMatrix<T> OwnColumns { get; } = workspace.Matrix(options.OwnColumns, options.TxAntennas);

    /// <summary>W_BB, chains×Ns with a subband in each lane. With W_RF before it, its columns are orthonormal.</summary>
    public LaneMatrix<T> Baseband { get; } = workspace.Lanes(options.Subbands, options.RxPorts, options.Streams);

    /// <summary>The adjoint of WᴴH in the modes, modes×Ns with a subband in each lane, for one age below another.</summary>
    public LaneMatrix<T> Coefficients { get; } = workspace.Lanes(options.Subbands, Ages * Modes, options.Streams);

    /// <summary>Writes one vector of subbands' coefficients at an age.</summary>
    public void Interpolate(long age, int vector, in WideMatrix<T, TV> to)
    {
        var (earlier, share) = Between(age);
        var all = WideMatrix<T, TV>.Of(Coefficients, vector);
        to.SetBetween(all.RowRange(earlier * Modes, Modes), all.RowRange((earlier + 1) * Modes, Modes), Math.Min(share, 1));
        GC.KeepAlive(workspace);
    }

    public override void WriteSamples(long age, CsiFrame frame, int position) => samples.Write(this, age, frame, position);

    public override void Transfer(ref PayloadCursor record, bool reads)
    {
        base.Transfer(ref record, reads);
        Transfer(ModeRows, ref record, reads);
        Transfer(OwnColumns, ref record, reads);
        for (int subband = 0; subband < _subbands; subband++)
        {
            Transfer(Baseband.Lane(subband), ref record, reads);
            Transfer(Coefficients.Lane(subband), ref record, reads);
        }
    }

    private static void Transfer(in StridedMatrix<T> matrix, ref PayloadCursor record, bool reads)
    {
        var pairs = record.Take<T>(2 * matrix.Rows * matrix.Columns);
        if (reads)
            matrix.CopyFromPairs(pairs);
        else
            matrix.CopyToPairs(pairs);
    }
}
