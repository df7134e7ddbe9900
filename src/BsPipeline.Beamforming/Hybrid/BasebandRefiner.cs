namespace BsPipeline.Beamforming;

/// <summary>
/// Baseband refinement (the paper's section III-C): the channel as the RF chains see it through the quantised F_RF, in
/// whitened coordinates where ‖F‖ is the plain norm, so that the digital stages apply unchanged.
/// </summary>
internal sealed class BasebandRefiner<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Keeps F_BB bounded when analog columns coincide.
    private const double Loading = 1e-4;

    private readonly SplitMatrix<T> _whitener = workspace.Matrix(options.TxPorts, options.TxPorts);
    private readonly SplitMatrix<T> _whitenerAdjoint = workspace.Matrix(options.TxPorts, options.TxPorts);
    private readonly SplitMatrix<T> _channel = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _whitened = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _whole = workspace.Scratch(options.TxAntennas, options.TotalStreams);
    private int _streams;
    private double _loading;

    /// <summary>G·F_RF, K×chains.</summary>
    public SplitMatrix<T> Channel => _channel.RowRange(0, _streams);

    /// <summary>G·F_RF·L⁻ᴴ for F_RFᴴF_RF + loading·I = L·Lᴴ.</summary>
    public SplitMatrix<T> Whitened => _whitened.RowRange(0, _streams);

    /// <summary>To be called whenever F_RF has changed.</summary>
    public bool TryAdopt(in SplitMatrix<T> analog)
    {
        if (!TryFactor(analog, Loading) && !TryFactor(analog, 100 * Loading))
            return false;
        Layout<T, TV>.Adjoint(_whitener, _whitenerAdjoint);
        return true;
    }

    public void Whiten(in SplitMatrix<T> channel, in SplitMatrix<T> analog)
    {
        _streams = channel.Rows;
        Product<T, TV>.Multiply(channel, analog, Channel);
        Product<T, TV>.Multiply(Channel, _whitenerAdjoint, Whitened);
    }

    /// <summary>Writes F_BB for a precoder in whitened coordinates, and returns ‖F_RF·F_BB‖².</summary>
    public double Unwhiten(in SplitMatrix<T> whitened, in SplitMatrix<T> analog, in SplitMatrix<T> baseband)
    {
        Product<T, TV>.LowerAdjointMultiply(_whitener, whitened, baseband);
        double loaded = Elementwise<T, TV>.Power(whitened), drive = Elementwise<T, TV>.Power(baseband);
        if (drive < 10 * loaded)
            return loaded - _loading * drive;

        // A large F_BB magnifies the factor's rounding, so only the product itself tells the power.
        var whole = _whole.Corner(analog.Rows, baseband.Columns);
        Product<T, TV>.Multiply(analog, baseband, whole);
        return Elementwise<T, TV>.Power(whole);
    }

    private bool TryFactor(in SplitMatrix<T> analog, double loading)
    {
        _loading = loading;
        Product<T, TV>.UpperGram(analog, _whitener);
        Elementwise<T, TV>.AddToDiagonal(_whitener, loading);
        return Elimination<T, TV>.TryInvertCholesky(_whitener, loading / 2);
    }
}
