namespace BsPipeline.Beamforming;

/// <summary>
/// One end's beams as the search sees them. Only the span of a choice counts, since the baseband can mix its chains. So a
/// candidate is the unit vector that an entry adds to the span of the other chains.
/// </summary>
internal sealed class TableEnd<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // An entry that adds less than this share of its power to the other chains' span would need a huge baseband.
    private const double MinNewShare = 0.01;

    private readonly SplitMatrix<T> _entries, _entryRows, _span, _overlaps, _factors, _inSpan, _outOfSpan;
    private readonly T[] _shares;
    private readonly double[] _exact;
    private readonly bool[] _isOpen, _isZero;
    private SplitMatrix<T> _others;
    private int _chain;

    /// <summary><paramref name="maxRows"/> is the most that <see cref="Through"/> is given.</summary>
    public TableEnd(Workspace<T, TV> workspace, Codebook codebook, int maxRows)
    {
        Codebook = codebook;
        int beams = codebook.Beams;
        int antennas = codebook.IsSweep ? 0 : codebook.Antennas;
        bool overlaps = !codebook.IsSweep && !codebook.HasPanels && codebook.Chains > 1;
        _entries = workspace.Matrix(antennas, beams);
        _entryRows = workspace.Matrix(codebook.IsSweep ? 0 : beams, antennas);
        _span = workspace.Matrix(codebook.Chains, codebook.Antennas);
        _overlaps = workspace.Matrix(overlaps ? codebook.Chains : 0, beams);
        _inSpan = workspace.Matrix(overlaps ? maxRows : 0, codebook.Chains);
        _outOfSpan = workspace.Matrix(overlaps ? maxRows : 0, antennas);
        _factors = workspace.Matrix(1, beams);
        _shares = new T[Scores<T, TV>.Padded(beams)];
        _exact = new double[codebook.Chains];
        _isOpen = new bool[beams];
        _isZero = new bool[(codebook.HasPanels ? codebook.Chains : 1) * beams];
        if (!DryRun.IsActive && !codebook.IsSweep)
            NormalizeEntries();
    }

    public Codebook Codebook { get; }

    /// <summary>By beam, whether the chain of the last <see cref="Open"/> may take it. The caller may rule out more.</summary>
    public Span<bool> IsOpen => _isOpen;

    /// <summary>Qᴴ, chains × antennas, for an orthonormal basis Q of the beams. A chain without one has zeros.</summary>
    public SplitMatrix<T> Span(ReadOnlySpan<ushort> beams, int without = -1)
    {
        var span = _span.RowRange(0, beams.Length);
        Elementwise<T, TV>.Clear(span);
        for (int chain = 0; chain < beams.Length; chain++)
        {
            if (chain == without || beams[chain] == BeamChoice.None)
                continue;
            int first = Codebook.First(chain);
            int count = Codebook.Count(chain);
            if (Codebook.IsSweep)
                span[chain, first + beams[chain]] = 1;
            else if (Codebook.HasPanels)
                ((StridedMatrix<T>)_entryRows.Block(beams[chain], first, 1, count)).CopyTo(span.Block(chain, first, 1, count));
            else
                Elementwise<T, TV>.Copy(_entryRows.RowRange(beams[chain], 1), span.RowRange(chain, 1));
        }

        if (_overlaps.Rows > 0)
            Rows<T, TV>.Orthonormalize(span, span.Rows, _exact);
        return span;
    }

    /// <summary>Finds the candidates of one chain, and returns the <see cref="Span"/> of the others.</summary>
    public SplitMatrix<T> Open(ReadOnlySpan<ushort> beams, int chain)
    {
        var others = Span(beams, without: chain);
        var isZero = _isZero.AsSpan(Codebook.HasPanels ? chain * _isOpen.Length : 0, _isOpen.Length);
        for (int beam = 0; beam < isZero.Length; beam++)
            _isOpen[beam] = !isZero[beam];
        for (int other = 0; other < beams.Length && !Codebook.HasPanels; other++)
        {
            if (other != chain && beams[other] != BeamChoice.None)
                _isOpen[beams[other]] = false;
        }

        _chain = chain;
        _others = _overlaps.Rows > 0 && beams.Length > 1 ? others : default;
        if (_others.Rows > 0)
            FindNewShares();
        return others;
    }

    /// <summary>through = rows·candidates, for rows with a column for each antenna.</summary>
    public void Through(in SplitMatrix<T> rows, in SplitMatrix<T> through)
    {
        var own = rows.Block(0, Codebook.First(_chain), rows.Rows, Codebook.Count(_chain));
        if (_others.Rows > 0)
            ThroughWhatIsNew(rows, through);
        else if (!Codebook.IsSweep)
            Product<T, TV>.Multiply(own, _entries.RowRange(Codebook.First(_chain), own.Columns), through);
        else if (own.Columns % TV.Count == 0)
            Elementwise<T, TV>.Copy(own, through);
        else
            ((StridedMatrix<T>)own).Transposed.CopyTo(((StridedMatrix<T>)through).Transposed);
    }

    /// <summary>The open beam with the best score above a floor, or −1. The scores of the others are destroyed.</summary>
    public int Best(Span<T> scores, T floor)
    {
        for (int beam = 0; beam < scores.Length; beam++)
        {
            if (beam >= _isOpen.Length || !_isOpen[beam])
                scores[beam] = T.NegativeInfinity;
        }

        return Scores<T, TV>.IndexOfMax(scores, floor);
    }

    /// <summary>For a chain that nothing speaks for: an open beam, or else one that no other chain has.</summary>
    public int Any(ReadOnlySpan<ushort> beams)
    {
        int beam = IsOpen.IndexOf(true);
        if (beam >= 0)
            return beam;
        for (beam = 0; _isZero[beam] || beams.Contains((ushort)beam);)
            beam++;
        return beam;
    }

    /// <summary>Taking the other chains' span out of a few rows costs less than taking it out of every entry.</summary>
    private void ThroughWhatIsNew(in SplitMatrix<T> rows, in SplitMatrix<T> through)
    {
        var inSpan = _inSpan.Corner(rows.Rows, _others.Rows);
        var outOfSpan = _outOfSpan.RowRange(0, rows.Rows);
        Rows<T, TV>.MultiplyAdjoint(rows, _others, inSpan);
        Product<T, TV>.Multiply(inSpan, _others, outOfSpan);
        Elementwise<T, TV>.Blend(outOfSpan, -1, rows, 1);
        Product<T, TV>.Multiply(outOfSpan, _entries, through);
        Elementwise<T, TV>.ScaleColumns(through, _factors, through);
    }

    private void FindNewShares()
    {
        var overlaps = _overlaps.RowRange(0, _others.Rows);
        Product<T, TV>.Multiply(_others, _entries, overlaps);
        _shares.AsSpan().Fill(T.One);
        Scores<T, TV>.AddPowers(overlaps, -1, _shares);
        for (int beam = 0; beam < _isOpen.Length; beam++)
        {
            double share = Real.ToDouble(_shares[beam]);
            _isOpen[beam] &= share > MinNewShare;
            _factors[0, beam] = _isOpen[beam] ? 1 / Math.Sqrt(share) : 0;
        }
    }

    private void NormalizeEntries()
    {
        for (int i = 0; i < _isZero.Length; i++)
        {
            var (chain, beam) = Math.DivRem(i, Codebook.Beams);
            var entry = Codebook.Entry(chain, beam);
            double norm = BeamTable.Norm(entry);
            _isZero[i] = norm == 0;
            for (int element = 0; element < entry.Length && norm > 0; element++)
                _entries[Codebook.First(chain) + element, beam] = entry[element] / norm;
        }

        Layout<T, TV>.Adjoint(_entries, _entryRows);
    }
}
