namespace BsPipeline.Beamforming;

/// <summary>How one base-station element really responds: what it sends is its input times Gain·exp(j·Phase).</summary>
/// <param name="Gain">An amplitude ratio: 1 for an ideal element, 0 for a dead one.</param>
/// <param name="PhaseDegrees">Its phase offset.</param>
public readonly record struct ElementResponse(double Gain, double PhaseDegrees)
{
    internal Complex Value => Complex.FromPolarCoordinates(Gain, double.DegreesToRadians(PhaseDegrees));
}

/// <summary>Marks an option that is set in code or from a file, never by a configuration key.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class NotAKeyAttribute : Attribute;
