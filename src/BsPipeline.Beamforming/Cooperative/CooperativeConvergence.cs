namespace BsPipeline.Beamforming;

/// <summary>Tells when the iterations of weighted DOP have stopped paying.</summary>
internal sealed class CooperativeConvergence(BeamformerOptions options)
{
    // Steps with momentum do not gain every time, so it takes this many in a row without a new best to have converged.
    private const int MaxIdleIterations = 3;

    // New users' first steps overshoot at high SNR, and the rate dips by this much or more until they have shrunk.
    private const double MinOvershoot = 0.005;
    private const int MaxIterationsToRecover = 8;

    private double _bestRate;
    private int _idleIterations;

    public void Restart() => (_bestRate, _idleIterations) = (double.NegativeInfinity, 0);

    public bool StillGains(double rate, bool hasNewcomers)
    {
        _idleIterations = rate - _bestRate > options.Tolerance * Math.Abs(rate) ? 0 : _idleIterations + 1;
        _bestRate = Math.Max(_bestRate, rate);
        bool hasOvershot = hasNewcomers && rate < (1 - MinOvershoot) * _bestRate;
        return _idleIterations < (hasOvershot ? MaxIterationsToRecover : MaxIdleIterations);
    }
}
