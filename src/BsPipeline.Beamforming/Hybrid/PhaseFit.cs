namespace BsPipeline.Beamforming;

/// <summary>Multiplies rows by a covariance matrix.</summary>
internal delegate void Covariance<T>(in SplitMatrix<T> row, in SplitMatrix<T> product)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>Moves rows of unit modulus so that their span holds more of a covariance.</summary>
internal sealed class PhaseFit<T, TV>(Workspace<T, TV> workspace, int rows, int antennas)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _basis = workspace.Matrix(rows, antennas), _overlaps = workspace.Matrix(1, rows);
    private readonly SplitMatrix<T> _pull = workspace.Matrix(1, antennas), _within = workspace.Matrix(1, antennas);
    private readonly SplitMatrix<T> _filler = Orthonormalizer<T, TV>.RandomRows(workspace, rows, antennas);
    private readonly double[] _exact = new double[rows];

    /// <summary>Takes the phases of some guesses, strongest first. Any further rows start at random.</summary>
    public void Start(in SplitMatrix<T> guesses, in SplitMatrix<T> phases)
    {
        int guessed = Math.Min(guesses.Rows, rows);
        Phases<T, TV>.Extract(_filler, phases);
        double size = Elementwise<T, TV>.AbsoluteSum(guesses);
        if (size > Real.Tiny<T>())
            Elementwise<T, TV>.Scale(guesses.RowRange(0, guessed), 1 / size, phases.RowRange(0, guessed));
        Phases<T, TV>.Extract(phases, phases);
    }

    /// <summary>
    /// A step for each row in turn. What the row adds to the others' span takes one power iteration, and the rest of it stays.
    /// </summary>
    public void Step(in SplitMatrix<T> phases, Covariance<T> covariance)
    {
        var added = _basis.RowRange(rows - 1, 1);
        for (int row = 0; row < rows; row++)
        {
            var own = phases.RowRange(row, 1);
            for (int i = 0; i < rows; i++)
                Elementwise<T, TV>.Copy(phases.RowRange((row + 1 + i) % rows, 1), _basis.RowRange(i, 1));
            Rows<T, TV>.Orthonormalize(_basis, rows, _exact);
            double length = Rows<T, TV>.Inner(added, own).Real;
            covariance(added, _pull);
            Rows<T, TV>.MultiplyAdjoint(_pull, _basis, _overlaps);
            Product<T, TV>.Multiply(_overlaps, _basis, _within);
            Elementwise<T, TV>.Blend(_pull, 1, _within, -1);

            // A row that adds nothing starts over, and one that gathers nothing stays.
            double gain = _overlaps[0, rows - 1].Real;
            if (length == 0)
                Elementwise<T, TV>.Blend(own, 0.5, _filler.RowRange(row, 1), 1);
            else if (gain > 1e-12 && double.IsFinite(gain))
                Elementwise<T, TV>.Blend(own, 1, _pull, length / gain);
            Phases<T, TV>.Extract(own, own);
        }
    }
}
