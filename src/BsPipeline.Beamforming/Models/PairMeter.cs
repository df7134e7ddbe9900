using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// Holds every seat's beams and errors, so that a user's <see cref="UserPairs"/> cost three products at its sounding. A digital
/// user has no own columns, and counts as sending along its strongest modes in proportion to their powers.
/// </summary>
internal sealed class PairMeter<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, int seats)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Modes = UserModel.Modes;

    // Rows for each user, scaled so that their Gram matrix is the mean over the user's streams.
    private readonly SplitMatrix<T> _beamRows = workspace.Matrix(BeamCount(options), options.TxAntennas);
    private readonly SplitMatrix<T> _errorRows = workspace.Matrix(Modes, options.TxAntennas);
    private readonly SplitMatrix<T> _adjoint = workspace.Matrix(options.TxAntennas, BeamCount(options));

    // Their adjoints for all seats, side by side.
    private readonly SplitMatrix<T> _allBeams = workspace.Matrix(options.TxAntennas, seats * BeamCount(options));
    private readonly SplitMatrix<T> _allErrors = workspace.Matrix(options.TxAntennas, seats * Modes);
    private readonly SplitMatrix<T> _product =
        workspace.Matrix(Math.Max(Modes, BeamCount(options)), seats * Math.Max(Modes, BeamCount(options)));
    private readonly WideReals<TV> _powers = workspace.Reals(seats * Math.Max(Modes, BeamCount(options)) / TV.Count + 1);
    private readonly double[] _units = new double[seats];

    /// <summary>The beams are an orthonormal basis of a hybrid user's own columns.</summary>
    public void Measure(UserModel<T, TV> model, in SplitMatrix<T> beams)
    {
        var pairs = model.Pairs;
        int count = _beamRows.Rows;
        Span<double> factors = stackalloc double[Math.Max(Modes, count)];
        double total = 1e-30;
        for (int i = 0; i < count; i++)
            total += factors[i] = options.Digital ? model.Powers[i] + 1e-9 : 1;
        for (int i = 0; i < count; i++)
            factors[i] = Math.Sqrt(factors[i] / total);
        Rows<T, TV>.Scale(options.Digital ? model.ModeRows.RowRange(0, count) : beams, factors, 1, _beamRows);
        for (int mode = 0; mode < Modes; mode++)
            factors[mode] = Math.Sqrt(model.Errors[UserModel.UsualAge * Modes + mode]);
        Rows<T, TV>.Scale(model.ModeRows.RowRange(0, Modes), factors, 1, _errorRows);

        Layout<T, TV>.Adjoint(_beamRows, _adjoint);
        ((StridedMatrix<T>)_adjoint).CopyTo(_allBeams.Block(0, pairs.Seat * count, _adjoint.Rows, count));
        Layout<T, TV>.Adjoint(_errorRows, _allErrors.Block(0, pairs.Seat * Modes, _adjoint.Rows, Modes));
        double unit = _units[pairs.Seat] = model.Amplitude * model.Amplitude;
        SumPowers(_beamRows, _allBeams, pairs.Overlaps);
        SumPowers(_errorRows, _allBeams, pairs.LeaksIn);
        SumPowers(_beamRows, _allErrors, pairs.LeaksOut);
        for (int seat = 0; seat < seats; seat++)
        {
            pairs.Overlaps[seat] = Math.Min(pairs.Overlaps[seat] * options.Streams, 1);
            pairs.LeaksIn[seat] *= (float)unit;
            pairs.LeaksOut[seat] *= (float)_units[seat];
        }

        foreach (ref double gain in pairs.Gains.AsSpan())
            gain *= unit;
    }

    private static int BeamCount(BeamformerOptions options) =>
        options.Digital ? Math.Min(2 * options.Streams, Modes) : options.OwnColumns;

    /// <summary>The power of rows·columns, for each seat's columns.</summary>
    private void SumPowers(in SplitMatrix<T> rows, in SplitMatrix<T> columns, Span<float> sums)
    {
        var product = _product.Corner(rows.Rows, columns.Columns);
        Product<T, TV>.Multiply(rows, columns, product);
        var wide = WideMatrix<T, TV>.Of(product);
        wide.ColumnPowers(_powers[..wide.Columns]);
        var powers = MemoryMarshal.Cast<TV, T>(_powers[..wide.Columns]);
        for (int seat = 0, each = columns.Columns / seats; seat < seats; seat++)
        {
            T sum = T.Zero;
            foreach (T power in powers.Slice(seat * each, each))
                sum += power;
            sums[seat] = (float)Real.ToDouble(sum);
        }
    }
}
