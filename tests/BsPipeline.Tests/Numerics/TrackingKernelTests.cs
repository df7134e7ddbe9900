using System.Numerics;
using BsPipeline.Numerics;

namespace BsPipeline.Tests;

/// <summary>The kernels of the cooperative projection against plain arithmetic, at every vector width.</summary>
public sealed class TrackingKernelTests
{
    public static MatrixTheoryData<SamplePrecision, int> Widths => KernelTests.Widths;

    [Theory]
    [MemberData(nameof(Widths))]
    public void Rows_and_blocks(SamplePrecision precision, int bits) => Checks(precision, bits).RowsAndBlocks();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Scaling_in_lanes(SamplePrecision precision, int bits) => Checks(precision, bits).Scaling();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Power_couplings(SamplePrecision precision, int bits) => Checks(precision, bits).PowerCouplings();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Steps_in_lanes(SamplePrecision precision, int bits) => Checks(precision, bits).LaneSteps();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Phases_fitted_in_lanes(SamplePrecision precision, int bits) => Checks(precision, bits).PhaseFits();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Steps_of_phases(SamplePrecision precision, int bits) => Checks(precision, bits).PhaseSteps();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Words_from_turns(SamplePrecision precision, int bits) => Checks(precision, bits).WordsFromTurns();

    private static ITrackingKernelChecks Checks(SamplePrecision precision, int bits) =>
        precision == SamplePrecision.Double ? Checks<double>(bits) : Checks<float>(bits);

    private static ITrackingKernelChecks Checks<T>(int bits)
        where T : unmanaged, IFloatingPointIeee754<T> => bits switch
        {
            512 => new TrackingKernelChecks<T, Simd512<T>>(),
            256 => new TrackingKernelChecks<T, Simd256<T>>(),
            _ => new TrackingKernelChecks<T, Simd128<T>>(),
        };
}
