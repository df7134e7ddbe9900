namespace BsPipeline.Beamforming;

/// <summary>
/// Measures how much a ray's direction of arrival tells of its transmit mode. Where it tells much, a user's combiner chooses from
/// which side the user is served, and can give way to other users. All users of a store take turns with it.
/// </summary>
internal sealed class DirectionCoupling<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, LearnerScratch<T, TV> learnt)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _sums = workspace.Matrix(1, UserModel.Modes);

    /// <summary>
    /// For the last forecast: the mutual information of the two, over the most that the user's antennas could tell. The bins'
    /// powers are the probabilities.
    /// </summary>
    public double Measure()
    {
        Span<double> byMode = stackalloc double[UserModel.Modes];
        double total = double.Epsilon, information = 0;
        for (int direction = 0; direction < options.RxAntennas; direction++)
        {
            var bins = learnt.Unfold(learnt.Errors, direction);
            Elementwise<T, TV>.Clear(_sums);
            for (int delay = 0; delay < bins.Rows; delay++)
                Elementwise<T, TV>.Blend(_sums, 1, bins.RowRange(delay, 1), 1);

            // A bin's error has the bin's whole power as its imaginary part.
            double arriving = 0;
            for (int mode = 0; mode < byMode.Length; mode++)
            {
                double power = Math.Max(_sums[0, mode].Imaginary, 0);
                (byMode[mode], arriving, information) = (byMode[mode] + power, arriving + power, information + TimesLog(power));
            }

            (total, information) = (total + arriving, information - TimesLog(arriving));
        }

        foreach (double leaving in byMode)
            information -= TimesLog(leaving);
        return (information + TimesLog(total)) / total / Math.Log(Math.Max(options.RxAntennas, 2));
    }

    private static double TimesLog(double power) => power > 0 ? power * Math.Log(power) : 0;
}
