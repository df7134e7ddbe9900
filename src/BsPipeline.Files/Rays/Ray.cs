namespace BsPipeline.Csi;

/// <summary>One propagation path.</summary>
/// <param name="Gain">Its amplitude between the arrays' centres, at time zero and at the carrier.</param>
/// <param name="Departure">Its direction at the base station.</param>
/// <param name="Arrival">Its direction at the user.</param>
/// <param name="DopplerHertz">How fast its gain turns with time.</param>
/// <param name="DelaySeconds">How fast its gain turns with frequency.</param>
internal readonly record struct Ray(
    Complex Gain, Direction Departure, Direction Arrival, double DopplerHertz, double DelaySeconds);
