namespace BsPipeline.Beamforming;

/// <summary>
/// The dual uplink's weighted sum rate at equal powers, −Σ w_u·log det E_uu with E = (I + S·Sᴴ)⁻¹, and what each of many
/// candidates for one more column or row of S would add to it. They all share one factorisation.
/// </summary>
internal sealed class RankOneRates<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, int ports, int maxCandidates)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly int _streams = options.Streams;
    private readonly SplitMatrix<T> _adjoint = workspace.Matrix(ports, options.TotalStreams);
    private readonly SplitMatrix<T> _factor = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _userRows = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _heard = workspace.Matrix(options.TotalStreams, maxCandidates);
    private readonly SplitMatrix<T> _whitened = workspace.Matrix(options.TotalStreams, maxCandidates);
    private readonly T[] _totals = new T[Scores<T, TV>.Padded(maxCandidates)];
    private readonly T[] _parts = new T[Scores<T, TV>.Padded(maxCandidates)];
    private readonly double[] _exact = new double[options.TotalStreams];
    private int _size;

    /// <summary>L⁻¹, for I + S·Sᴴ = L·Lᴴ.</summary>
    private SplitMatrix<T> Factor => _factor.Corner(_size, _size);

    /// <summary>L⁻ᴴ with each user's rows made orthonormal, which is blockdiag(E_uu)^(−1/2)·L⁻ᴴ.</summary>
    private SplitMatrix<T> UserRows => _userRows.Corner(_size, _size);

    /// <summary>Takes S, K × ports.</summary>
    public bool TryFactor(in SplitMatrix<T> channel)
    {
        _size = channel.Rows;
        var adjoint = _adjoint.Corner(channel.Columns, _size);
        Layout<T, TV>.Adjoint(channel, adjoint);
        Product<T, TV>.UpperGram(adjoint, Factor);
        Elementwise<T, TV>.AddToDiagonal(Factor, 1);
        if (!Elimination<T, TV>.TryInvertCholesky(Factor, 0.5))
            return false;
        Layout<T, TV>.Adjoint(Factor, UserRows);
        Rows<T, TV>.Orthonormalize(UserRows, _streams, _exact);
        return true;
    }

    /// <summary>In nats. A row's length along its orthonormal one is a pivot of E_uu's Cholesky factor.</summary>
    public double Rate(ReadOnlySpan<double> weights)
    {
        double rate = 0;
        for (int k = 0; k < _size; k++)
        {
            Complex pivot = 0;
            for (int i = k; i < _size; i++)
                pivot += _userRows[k, i] * _factor[i, k];
            rate -= 2 * weights[k / _streams] * Math.Log(Math.Max(pivot.Real, Real.Epsilon<T>()));
        }

        return rate;
    }

    /// <summary>
    /// For candidates s, K × beams: E loses v·vᴴ/t, with v = E·s and t = 1 + sᴴv, so det E_uu shrinks by 1 − v_uᴴE_uu⁻¹v_u/t.
    /// </summary>
    public void AddColumnGains(in SplitMatrix<T> candidates, ReadOnlySpan<double> weights, Span<T> scores)
    {
        var whitened = _whitened.Corner(_size, candidates.Columns);
        Product<T, TV>.LowerMultiply(Factor, candidates, whitened);
        _totals.AsSpan().Fill(T.One);
        Scores<T, TV>.AddPowers(whitened, 1, _totals);
        AddUsers(whitened, -1, weights, skipped: -1, scores);
    }

    /// <summary>
    /// For candidates sᴴ, ports × beams, in place of a row of zeros that belongs to a user. That user gains log t, with t − 1 the
    /// new stream's SINR. Each other user's det E_uu grows by 1 + v_uᴴE_uu⁻¹v_u/t, with v = E·S·sᴴ.
    /// </summary>
    public void AddRowGains(
        in SplitMatrix<T> channel, in SplitMatrix<T> candidates, int user, ReadOnlySpan<double> weights, Span<T> scores)
    {
        var heard = _heard.Corner(_size, candidates.Columns);
        var whitened = _whitened.Corner(_size, candidates.Columns);
        Product<T, TV>.Multiply(channel, candidates, heard);
        Product<T, TV>.LowerMultiply(Factor, heard, whitened);
        _totals.AsSpan().Fill(T.One);
        Scores<T, TV>.AddPowers(candidates, 1, _totals);
        Scores<T, TV>.AddPowers(whitened, -1, _totals);
        _parts.AsSpan().Fill(T.One);
        Scores<T, TV>.AddLogRatios(_totals, _parts, 1, weights[user], scores);
        AddUsers(whitened, 1, weights, skipped: user, scores);
    }

    private void AddUsers(in SplitMatrix<T> whitened, int sign, ReadOnlySpan<double> weights, int skipped, Span<T> scores)
    {
        var byUser = _heard.Corner(_size, whitened.Columns);
        Product<T, TV>.Multiply(UserRows, whitened, byUser);
        for (int user = 0; user < weights.Length; user++)
        {
            if (user == skipped)
                continue;

            // Neither side of the ratio is below 1, except by rounding.
            _totals.CopyTo(_parts, 0);
            Scores<T, TV>.AddPowers(byUser.RowRange(user * _streams, _streams), sign, _parts);
            Scores<T, TV>.AddLogRatios(_parts, _totals, 1, -weights[user], scores);
        }
    }
}
