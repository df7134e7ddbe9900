namespace BsPipeline.Beamforming;

/// <summary>
/// Gives a user without warm state its first combiners, by the starts of the other layout. A digital user gets one for each
/// subband. A hybrid user's W_RF is fitted to those of a few subbands across the band.
/// </summary>
internal sealed class WideStarter<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int SampledSubbands = 4, FitSteps = 5;

    private readonly BeamformerOptions _options;
    private readonly SubbandsInLanes<T, TV> _users;
    private readonly CombinerStarter<T, TV> _starter;
    private readonly EffectiveChannel<T, TV> _channel;
    private readonly PhaseFit<T, TV> _fit;
    private readonly SplitMatrix<T> _samples, _phases, _heard;
    private readonly Covariance<T> _covariance;
    private SplitMatrix<T> _fitted;

    public WideStarter(
        Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision, SubbandsInLanes<T, TV> users)
    {
        int rows = SampledSubbands * options.Streams, chains = options.Digital ? 0 : options.RxPorts;
        (_options, _users, _covariance) = (options, users, MultiplyByCovariance);
        _starter = new(workspace, options, new(workspace, options.Users, options.RxAntennas, options.Streams));
        _channel = new(workspace, options, new(workspace, options.Shape, options.Streams, precision, null));
        _fit = new(workspace, chains, options.RxAntennas);
        _samples = workspace.Matrix(options.Users * rows, options.RxAntennas);
        _phases = workspace.Matrix(chains, options.RxAntennas);
        _heard = workspace.Matrix(1, rows);
    }

    public void Start(in Slot slot, UserWords<T, TV>? words)
    {
        Span<bool> isNew = stackalloc bool[_users.Count];
        for (int user = 0; user < isNew.Length; user++)
        {
            isNew[user] = _users.InLanes[user].Arrival == Arrival.New;
            for (int index = 0; isNew[user] && index < _users.Vectors.Length; index++)
            {
                WideMatrix<T, TV>.Of(_users.Vectors[index].Combiners, user).SetDiagonal(TV.Constant(1));
                _users.Vectors[index].SetMixing(user, 1);
            }
        }

        if (words is null)
            StartDigital(slot, isNew);
        else
            StartWords(slot, isNew, words);
    }

    private void StartDigital(in Slot slot, scoped ReadOnlySpan<bool> isNew)
    {
        for (int subband = 0; subband < _options.Subbands; subband++)
        {
            var start = _starter.Find(slot, _channel, subband, _users.Positions, isNew);
            var (vector, lane) = Math.DivRem(subband, TV.Count);
            for (int user = 0; user < isNew.Length; user++)
            {
                if (isNew[user])
                    start.Lane(user).CopyTo(_users.Vectors[vector].Combiners.Lane(user * TV.Count + lane));
            }
        }
    }

    private void StartWords(in Slot slot, scoped ReadOnlySpan<bool> isNew, UserWords<T, TV> words)
    {
        int n = _options.Streams, rows = SampledSubbands * n;
        for (int sample = 0; sample < SampledSubbands; sample++)
        {
            int subband = (2 * sample + 1) * _options.Subbands / (2 * SampledSubbands);
            var start = _starter.Find(slot, _channel, subband, _users.Positions, isNew);
            for (int i = 0; i < isNew.Length * n * _samples.Columns; i++)
            {
                var (row, antenna) = Math.DivRem(i, _samples.Columns);
                _samples[row / n * rows + sample * n + row % n, antenna] = Complex.Conjugate(start[row / n, antenna, row % n]);
            }
        }

        for (int user = 0; user < isNew.Length; user++)
        {
            if (!isNew[user])
                continue;
            _fitted = _samples.RowRange(user * rows, rows);
            _fit.Start(_fitted, _phases);
            for (int step = 0; step < FitSteps; step++)
                _fit.Step(_phases, _covariance);
            words.Set(user, _phases);
        }
    }

    private void MultiplyByCovariance(in SplitMatrix<T> row, in SplitMatrix<T> product)
    {
        Rows<T, TV>.MultiplyAdjoint(row, _fitted, _heard);
        Product<T, TV>.Multiply(_heard, _fitted, product);
    }
}
