using System.Numerics;
using System.Runtime.Intrinsics.X86;
using BsPipeline.Numerics;

namespace BsPipeline.Tests;

/// <summary>
/// Every kernel against MathNet, over sizes that end inside a vector.
/// Each case is named after its vector width, and a width that this processor lacks has no cases.
/// </summary>
public sealed class KernelTests
{
    public static MatrixTheoryData<SamplePrecision, int> Widths =>
        new(Slots.Precisions, new[] { 128, 256, 512 }.Where(bits => bits <= WidestBits));

    public static int WidestBits => Avx512DQ.IsSupported ? 512 : Avx2.IsSupported && Fma.IsSupported ? 256 : 128;

    [Theory]
    [MemberData(nameof(Widths))]
    public void Products(SamplePrecision precision, int bits) =>
        Checks(precision, bits).Products();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Products_with_a_callers_span_stay_inside_it(SamplePrecision precision, int bits) =>
        Checks(precision, bits).InterleavedProducts();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Inverses(SamplePrecision precision, int bits) =>
        Checks(precision, bits).Inverses();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Phase_words(SamplePrecision precision, int bits) =>
        Checks(precision, bits).PhaseWords();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Factorisations_in_lanes_and_rows(SamplePrecision precision, int bits) =>
        Checks(precision, bits).Factorisations();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_product_runs_the_width_that_it_reports(bool isDouble) =>
        Assert.Equal(Beamformer.VectorBits, SimdDispatch.Create(isDouble, new Dispatched()).Bits);

    /// <summary>CI reaches the narrower paths through these switches, and the runtime ignores unknown ones.</summary>
    [Fact]
    public void The_runtimes_switches_narrow_the_vectors()
    {
        int allowed = IsOff("DOTNET_EnableAVX2") ? 128 : IsOff("DOTNET_EnableAVX512") ? 256 : 512;
        Assert.InRange(WidestBits, Beamformer.VectorBits, allowed);

        static bool IsOff(string name) => Environment.GetEnvironmentVariable(name) == "0";
    }

    private static IKernelChecks Checks(SamplePrecision precision, int bits)
    {
        var checks = precision == SamplePrecision.Double ? Checks<double>(bits) : Checks<float>(bits);
        Assert.Equal(bits, checks.Bits);
        return checks;
    }

    private static IKernelChecks Checks<T>(int bits)
        where T : unmanaged, IFloatingPointIeee754<T> => bits switch
        {
            512 => new KernelChecks<T, Simd512<T>>(),
            256 => new KernelChecks<T, Simd256<T>>(),
            _ => new KernelChecks<T, Simd128<T>>(),
        };

    private sealed class Dispatched : ISimdFactory<IKernelChecks>
    {
        public IKernelChecks Create<TReal, TV>()
            where TReal : unmanaged, IFloatingPointIeee754<TReal>
            where TV : unmanaged, ISimd<TV, TReal> => new KernelChecks<TReal, TV>();
    }
}
