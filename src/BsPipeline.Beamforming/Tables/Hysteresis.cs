namespace BsPipeline.Beamforming;

/// <summary>
/// Decides when a better choice of beams is put into service. A choice always looks good on the noisy slot that it was found
/// on, so a small gain counts only as later slots bear it out. What is small grows with the jitter of the served rate.
/// Rates and gains are in the same unit, for the whole cell.
/// </summary>
internal sealed class Hysteresis
{
    /// <summary>A gain below this share of the mean user's rate never changes a beam.</summary>
    public const double MinGain = 0.03;

    // A gain needs no second look above this share of the sum rate, plus so many times the jitter.
    private const double PlainGain = 0.1, PlainJitters = 4;

    // Otherwise the slots must add up to this share of the mean user's rate, likewise.
    private const double Proof = 0.3, ProofJitters = 6;

    private const double JitterMemory = 0.8;

    private double _rate, _slope, _surprise, _jitter, _evidence;
    private int _users;
    private bool _isSameChoice;

    public double MeanRate => _rate / _users;

    /// <summary>
    /// Takes the served choice's rate on a new slot. A steady drift is no jitter, and a jump counts only from the slot after.
    /// </summary>
    public void Observe(double rate, int users)
    {
        _jitter = JitterMemory * _jitter + (1 - JitterMemory) * _surprise;
        if (_isSameChoice)
        {
            _surprise = Math.Abs(rate - _rate - _slope) / 2;
            _slope = rate - _rate;
        }

        _rate = rate;
        _users = users;
        _isSameChoice = true;
    }

    /// <summary>Notes that another choice is served, with its rate on the present slot.</summary>
    public void Switch(double rate)
    {
        _rate = rate;
        _evidence = 0;
        _isSameChoice = false;
    }

    public void Reset()
    {
        Switch(0);
        _jitter = 0;
        _slope = 0;
        _surprise = 0;
    }

    /// <summary>Whether a choice that was fitted to this slot is so much better that it needs no second look.</summary>
    public bool IsPlain(double rate) => rate - _rate > PlainGain * _rate + PlainJitters * _jitter;

    /// <summary>Takes a choice's rate on a slot that it was not fitted to, and returns whether it is now proven.</summary>
    public bool Confirms(double rate)
    {
        _evidence = Math.Max(0, _evidence + rate - _rate - MinGain / 2 * MeanRate);
        return _evidence > Proof * MeanRate + ProofJitters * _jitter;
    }
}
