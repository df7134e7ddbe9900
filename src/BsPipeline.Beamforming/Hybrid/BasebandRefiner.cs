namespace BsPipeline.Beamforming;

/// <summary>
/// Baseband refinement (the paper's section III-C): the first projection again, on the channel as the RF chains see it
/// through the quantised F_RF. It works in whitened coordinates, where ‖F‖ is the plain norm.
/// </summary>
internal sealed class BasebandRefiner<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Keeps F_BB bounded when analog columns coincide. It is relative to a chain's own power.
    private readonly double _leastLoading = 1e-4 / (options.SubArrays ? options.TxPorts : 1);

    private readonly Nuller<T, TV> _nuller = new(workspace, options, options.TxPorts);
    private readonly SplitMatrix<T> _whitener = workspace.Matrix(options.TxPorts, options.TxPorts);
    private readonly SplitMatrix<T> _whitenerAdjoint = workspace.Matrix(options.TxPorts, options.TxPorts);
    private readonly SplitMatrix<T> _whitened = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _precoder = workspace.Matrix(options.TxPorts, options.TotalStreams);
    private readonly SplitMatrix<T> _subspaces = workspace.Matrix(options.TxPorts, options.TotalStreams);
    private readonly SplitMatrix<T> _whole = workspace.Scratch(options.TxAntennas, options.TotalStreams);
    private SplitMatrix<T> _analog;
    private int _streams;
    private double _loading;

    /// <summary>G·F_RF·L⁻ᴴ for F_RFᴴF_RF + loading·I = L·Lᴴ.</summary>
    public SplitMatrix<T> Whitened => _whitened.RowRange(0, _streams);

    public SplitMatrix<T> BeamRows => _nuller.BeamRows;

    /// <summary>To be filled before <see cref="Unwhiten"/>.</summary>
    public SplitMatrix<T> WhitenedPrecoder => _precoder.Corner(_precoder.Rows, _streams);

    public bool FellBack => _nuller.FellBack;

    /// <summary>To be called whenever F_RF has changed.</summary>
    public bool TryAdopt(in SplitMatrix<T> analog)
    {
        _analog = analog;
        if (!TryFactor(_leastLoading) && !TryFactor(100 * _leastLoading))
            return false;
        Layout<T, TV>.Adjoint(_whitener, _whitenerAdjoint);
        return true;
    }

    public bool TryNull(Band<T, TV> band)
    {
        _streams = band.Effective.Rows;
        Product<T, TV>.Multiply(band.Effective, _analog, band.ThroughAnalog);
        Product<T, TV>.Multiply(band.ThroughAnalog, _whitenerAdjoint, Whitened);
        return _nuller.TrySolve(Whitened, band);
    }

    /// <summary>Writes <see cref="BeamRows"/> as the antennas send them.</summary>
    public void ToAntennas(in SplitMatrix<T> beamRows)
    {
        SplitMatrix<T> subspaces = _subspaces.Corner(_subspaces.Rows, _streams), whole = _whole.Corner(_whole.Rows, _streams);
        Layout<T, TV>.Adjoint(BeamRows, subspaces);
        Product<T, TV>.LowerAdjointMultiply(_whitener, subspaces, subspaces);
        Product<T, TV>.Multiply(_analog, subspaces, whole);
        Layout<T, TV>.Adjoint(whole, beamRows);
    }

    /// <summary>Writes F_BB, and returns ‖F_RF·F_BB‖².</summary>
    public double Unwhiten(in SplitMatrix<T> baseband)
    {
        Product<T, TV>.LowerAdjointMultiply(_whitener, WhitenedPrecoder, baseband);
        double loaded = Elementwise<T, TV>.Power(WhitenedPrecoder), drive = Elementwise<T, TV>.Power(baseband);

        // A large F_BB magnifies the factor's rounding, and then only the product itself tells the power.
        return _loading * drive < 1e-3 * loaded ? loaded - _loading * drive : RadiatedPower(baseband);
    }

    public double RadiatedPower(in SplitMatrix<T> baseband)
    {
        var whole = _whole.Corner(_whole.Rows, baseband.Columns);
        Product<T, TV>.Multiply(_analog, baseband, whole);
        return Elementwise<T, TV>.Power(whole);
    }

    private bool TryFactor(double loading)
    {
        _loading = loading;
        Product<T, TV>.UpperGram(_analog, _whitener);
        Elementwise<T, TV>.AddToDiagonal(_whitener, loading);
        return Elimination<T, TV>.TryInvertCholesky(_whitener, loading / 2);
    }
}
