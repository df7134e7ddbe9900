namespace BsPipeline.Beamforming;

/// <summary>
/// A quantised F_RF with its whitener L⁻¹, for <see cref="Metric"/> + loading·I = L·Lᴴ. The baseband is designed for the
/// channel as the RF chains see it through these words, which is the paper's baseband refinement (section III-C).
/// </summary>
internal sealed class AnalogPrecoder<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, bool roundsWeights, TransmitLimits<T, TV>? limits)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Keeps F_BB bounded when analog columns coincide. It is relative to a chain's own power.
    private readonly double _minLoading = 1e-4 / (options.SubArrays ? options.TxPorts : 1);

    private readonly SplitMatrix<T> _whitenerAdjoint = workspace.Matrix(options.TxPorts, options.TxPorts);
    private readonly ushort[] _packedWords =
        PinnedArray.Create<ushort>(options.HasTxBeams ? 0 : options.TxAntennas * options.TxPorts);
    private readonly SplitMatrix<T> _priced = workspace.Matrix(limits is null ? 0 : options.TxPorts, options.TxPorts);
    private readonly Codebook? _codebook = Codebook.OfTx(options);
    private readonly ushort[] _beams = new ushort[options.HasTxBeams ? options.TxPorts : 0];

    /// <summary>Nt×chains, in the real parts.</summary>
    public SplitMatrix<T> Words { get; } = Bank(workspace, options);

    /// <summary>The same as they are emitted, so that serving only copies them.</summary>
    public ReadOnlySpan<ushort> PackedWords => _packedWords;

    /// <summary>Each chain's entry of the table. With one there are no words.</summary>
    public ReadOnlySpan<ushort> Beams => _beams;

    /// <summary>What the words stand for. With sub-arrays it is zero wherever there is no phase shifter.</summary>
    public SplitMatrix<T> Weights { get; } = Bank(workspace, options);

    /// <summary>The same in 16 bits, to multiply one user's G by, if that was asked for.</summary>
    public RoundedFactor<T, TV>? RoundedWeights { get; } =
        roundsWeights ? new(workspace, (options.Streams, options.TxAntennas), (options.TxAntennas, options.TxPorts)) : null;

    /// <summary>Counts the sets of words or beams that it has been given.</summary>
    public long Version { get; private set; }

    /// <summary>What was added to the diagonal of <see cref="Metric"/> to whiten it.</summary>
    public double Loading { get; private set; }

    /// <summary>The upper triangle of F_RFᴴF_RF.</summary>
    public SplitMatrix<T> Gram { get; } = workspace.Matrix(options.TxPorts, options.TxPorts);

    /// <summary>Q·F_RF for a gradient, so without the <see cref="KeptNulls"/>. It has no rows without limits.</summary>
    public SplitMatrix<T> PricedWeights { get; } = workspace.Matrix(limits is null ? 0 : options.TxAntennas, options.TxPorts);

    /// <summary>The upper triangle of what the chains' power costs: <see cref="Gram"/>, or under limits F_RFᴴ·Q·F_RF.</summary>
    public SplitMatrix<T> Metric => limits is null ? Gram : _priced;

    public SplitMatrix<T> Whitener { get; } = workspace.Matrix(options.TxPorts, options.TxPorts);

    /// <summary>The nulls that a step toward these words is to keep, if any.</summary>
    public AnalogNulls<T, TV>? KeptNulls => limits is { DoStepsKeepNulls: true } ? limits.Nulls : null;

    /// <summary>Takes the phases of a target, which is destroyed. Further chains take what it leaves.</summary>
    public void SetToward(in SplitMatrix<T> target)
    {
        limits?.Nulls.PutIntoTarget(target);
        PhaseShifters<T, TV>.Set(target, options.PhaseBits, Words, Weights);
        FinishWords();
    }

    /// <summary>Takes a phase for every phase shifter, in turns.</summary>
    public void SetTurns(in SplitMatrix<T> turns)
    {
        Phases<T, TV>.QuantizeTurns(turns, options.PhaseBits, 1 / Math.Sqrt(options.TxAntennas), Words, Weights);
        FinishWords();
    }

    public void SetBeams(ReadOnlySpan<ushort> beams)
    {
        Version++;
        beams.CopyTo(_beams);
        Elementwise<T, TV>.Clear(Weights);
        _codebook!.Write<T>(beams, Weights);
    }

    /// <summary>The squared norm of a column of F_RF.</summary>
    public double ChainShare(int chain) => _codebook is null ? options.ChainShare(chain) : Gram[chain, chain].Real;

    /// <summary>Zeroes an Nt×chains matrix wherever there is no phase shifter.</summary>
    public void Mask(in SplitMatrix<T> matrix)
    {
        if (options.SubArrays)
            Elementwise<T, TV>.KeepBlockDiagonal(matrix);
    }

    /// <summary>To follow new words, before <see cref="TryWhiten"/>.</summary>
    public void ComputeGram() => Product<T, TV>.UpperGram(Weights, Gram);

    public bool TryWhiten()
    {
        double loading = limits is null ? _minLoading : ApplyPrices(limits);
        if (!TryFactor(loading) && !TryFactor(100 * loading))
            return false;
        Layout<T, TV>.Adjoint(Whitener, _whitenerAdjoint);
        return true;
    }

    /// <summary>Writes G·F_RF·L⁻ᴴ from G·F_RF.</summary>
    public void Whiten(in SplitMatrix<T> through, in SplitMatrix<T> whitened) =>
        Product<T, TV>.Multiply(through, _whitenerAdjoint, whitened);

    /// <summary>Writes a subband's F_BB from its whitened precoder.</summary>
    public void Unwhiten(Band<T, TV> band) => Product<T, TV>.LowerAdjointMultiply(Whitener, band.WhitenedPrecoder, band.Baseband);

    /// <summary>‖F_RF·F_BB‖² right after that, without limits. It can mostly be told from the whitened precoder.</summary>
    public double UnwhitenedPower(Band<T, TV> band)
    {
        if (_codebook is not null)
            return RadiatedPower(band);
        double loaded = Elementwise<T, TV>.Power(band.WhitenedPrecoder), drive = Elementwise<T, TV>.Power(band.Baseband);

        // A large F_BB magnifies the factor's rounding, and then only the product itself tells the power.
        return Loading * drive < 1e-3 * loaded ? loaded - Loading * drive : RadiatedPower(band);
    }

    public double RadiatedPower(Band<T, TV> band)
    {
        Product<T, TV>.Multiply(Weights, band.Baseband, band.Radiated);
        return Elementwise<T, TV>.Power(band.Radiated);
    }

    /// <summary>Extra chains start at any column, so their last vector may reach past the last chain.</summary>
    private static SplitMatrix<T> Bank(Workspace<T, TV> workspace, BeamformerOptions options) =>
        workspace.Matrix(options.TxAntennas, options.TxPorts + TV.Count).Corner(options.TxAntennas, options.TxPorts);

    private void FinishWords()
    {
        Version++;
        Mask(Words);
        Mask(Weights);
        Layout<T, TV>.StoreWords(Words, _packedWords);
        RoundedWeights?.Set(Weights, 1 / Math.Sqrt(options.TxAntennas));
    }

    /// <summary>Makes the metric that of the present prices, and returns the loading that suits it.</summary>
    private double ApplyPrices(TransmitLimits<T, TV> priced)
    {
        priced.Products[0].Weigh(Weights, PricedWeights);
        Product<T, TV>.AdjointMultiply(Weights, PricedWeights, _priced);
        if (priced.DoStepsKeepNulls)
            priced.Products[0].WeighRest(Weights, PricedWeights);
        var ofChains = priced.Prices.Chains.Prices;
        double largest = 0;
        for (int chain = 0; chain < _priced.Rows; chain++)
        {
            double price = _priced[chain, chain].Real + (ofChains.Length > 0 ? ofChains[chain] * ChainShare(chain) : 0);
            _priced[chain, chain] = price;
            largest = Math.Max(largest, _codebook is null ? price : price / ChainShare(chain));
        }
        return _minLoading * priced.Prices.Usual + 10 * Real.Epsilon<T>() * largest;
    }

    private bool TryFactor(double loading)
    {
        Loading = loading;
        Elementwise<T, TV>.Copy(Metric, Whitener);
        if (_codebook is not null)
            return Elimination<T, TV>.TryInvertCholesky(Whitener, LoadEachChain(loading) / 2);
        Elementwise<T, TV>.AddToDiagonal(Whitener, loading);
        return Elimination<T, TV>.TryInvertCholesky(Whitener, loading / 2);
    }

    /// <summary>A table's entries have any gains, so each is loaded by a share of its own. Returns the least loading.</summary>
    private double LoadEachChain(double share)
    {
        double min = double.PositiveInfinity;
        var whitener = Whitener;
        for (int chain = 0; chain < _beams.Length; chain++)
        {
            whitener[chain, chain] += share * ChainShare(chain);
            min = Math.Min(min, share * ChainShare(chain));
        }

        return min;
    }
}
