namespace BsPipeline.Benchmarks;

/// <summary>
/// The real operations that a slot needs. A complex multiply-add is 8, and Hermitian and triangular products count half.
/// Phases, words, water-filling and the factorisations of Ns×Ns matrices are not counted.
/// </summary>
internal sealed class Operations(BeamformerOptions size)
{
    /// <summary>Both projections of rdop.</summary>
    public double Iteration => 2 * PassOverH + Nulling(size.TxAntennas) + 8 * size.TxAntennas * K * size.Streams + PerUser;

    /// <summary>On a hybrid array with one subband.</summary>
    public double RdopSlot
    {
        get
        {
            double rxAnalog = 5 * PerUser;
            double txAnalog = 2 * Tall + 2 * Square;
            double whitening = 1.5 * Tall + Triangle + Square;
            double rates = Square;
            return Iteration + rxAnalog + txAnalog + whitening + Nulling(K) + rates;
        }
    }

    /// <summary>
    /// The mean pipelined wdop slot: hybrid with one subband and half a tracking step, or digital with a whole step.
    /// </summary>
    public double WdopSlot => size.Digital ? size.Subbands * DigitalSubband : Serving + (CombinerHalf + AnalogHalf) / 2;

    private double K => size.TotalStreams;

    private double PassOverH => 8 * K * size.RxAntennas * size.TxAntennas;

    /// <summary>Nt×K times K×K.</summary>
    private double Tall => 8 * size.TxAntennas * K * K;

    /// <summary>K×K times K×K.</summary>
    private double Square => 8 * K * K * K;

    /// <summary>A Cholesky factor, its inverse, or that times its adjoint.</summary>
    private double Triangle => Square / 6;

    /// <summary>K×K times the users' Ns×Ns blocks.</summary>
    private double Blocks => 8 * K * K * size.Streams;

    /// <summary>Nr×Ns times Ns×Ns for every user, which is also the cost of orthonormalising.</summary>
    private double PerUser => 8 * K * size.RxAntennas * size.Streams;

    private double Serving
    {
        get
        {
            double channel = PassOverH + Tall + Square / 2 + Blocks;
            double errors = Square / 2 + 3 * Triangle;
            double beams = Blocks + Square;
            double powers = Blocks / 2 + K * K * K / 3;
            double baseband = Square / 2;
            double rates = Square + Blocks / 2;
            return channel + errors + beams + powers + baseband + rates;
        }
    }

    private double DigitalSubband
    {
        get
        {
            double errors = PassOverH + Tall / 2 + Blocks + 3 * Triangle;
            double beams = 2 * Blocks + Tall;
            double powers = K * K * K / 3;
            double rates = Tall + Blocks / 2;
            double tracking = Square / 2 + Blocks + Tall + PassOverH + 3 * PerUser;
            return errors + beams + powers + rates + tracking;
        }
    }

    /// <summary>Each half needs it for its own slot, unwhitened.</summary>
    private double Gradient => Square + Square / 2;

    private double CombinerHalf
    {
        get
        {
            double targets = Tall + PassOverH;
            double orthonormalising = 2 * PerUser;
            double phaseFit = 3.5 * PerUser;
            double mixing = PerUser;
            return Gradient + targets + orthonormalising + phaseFit + mixing;
        }
    }

    private double AnalogHalf
    {
        get
        {
            double asked = Blocks + Tall;
            double given = Square / 2 + Square + Tall;
            double whitener = Tall / 2 + 2 * Triangle;
            return Gradient + asked + given + whitener;
        }
    }

    /// <summary>A Gram matrix, its Cholesky factor and two triangular solves.</summary>
    private double Nulling(double ports) => 12 * ports * K * K + Triangle;
}
