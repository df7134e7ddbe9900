using System.Numerics;
using System.Runtime.InteropServices;
using BsPipeline.Numerics;

namespace BsPipeline.Tests;

public sealed class Single512 : KernelTests<float>
{
    private protected override IKernelChecks Checks => For<Simd512<float>>(512);
}

public sealed class Single256 : KernelTests<float>
{
    private protected override IKernelChecks Checks => For<Simd256<float>>(256);
}

public sealed class Single128 : KernelTests<float>
{
    private protected override IKernelChecks Checks => For<Simd128<float>>(128);
}

public sealed class Double512 : KernelTests<double>
{
    private protected override IKernelChecks Checks => For<Simd512<double>>(512);
}

public sealed class Double256 : KernelTests<double>
{
    private protected override IKernelChecks Checks => For<Simd256<double>>(256);
}

public sealed class Double128 : KernelTests<double>
{
    private protected override IKernelChecks Checks => For<Simd128<double>>(128);
}

/// <summary>Every kernel against MathNet, at every vector width that this processor has, over sizes that end inside a vector.</summary>
public abstract class KernelTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private protected abstract IKernelChecks Checks { get; }

    [Fact]
    public void Products() => Checks.Products();

    [Fact]
    public void Products_with_a_callers_span_stay_inside_it() => Checks.InterleavedProducts();

    [Fact]
    public void Inverses() => Checks.Inverses();

    [Fact]
    public void Phase_words() => Checks.PhaseWords();

    [Fact]
    public void Factorisations_in_lanes_and_rows() => Checks.Factorisations();

    private protected static IKernelChecks For<TV>(int bits)
        where TV : unmanaged, ISimd<TV, T>
    {
        // A narrower processor runs the widest that it has, so that nothing is skipped.
        return bits <= SimdDispatch.VectorBits ? new KernelChecks<T, TV>() : SimdDispatch.Create(Marshal.SizeOf<T>() == 8, new Widest());
    }

    private sealed class Widest : ISimdFactory<IKernelChecks>
    {
        public IKernelChecks Create<TReal, TV>()
            where TReal : unmanaged, IFloatingPointIeee754<TReal>
            where TV : unmanaged, ISimd<TV, TReal> => new KernelChecks<TReal, TV>();
    }
}
