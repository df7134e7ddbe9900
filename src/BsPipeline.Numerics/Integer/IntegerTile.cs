namespace BsPipeline.Numerics;

/// <summary>The inner loop of a 16-bit product: up to 4 rows by 2 vectors of C, summed as 32-bit integers in registers.</summary>
internal static unsafe class IntegerTile<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Run<TRows, TVectors>(ref ProductOperands<T> p, nint row, nint column, nint depth)
        where TRows : struct, IConstant
        where TVectors : struct, IConstant
    {
        nint row1 = p.ARowStep * sizeof(T), row2 = 2 * row1, row3 = 3 * row1, aStep = p.ADepthStep * sizeof(T);
        byte* re = (byte*)(p.A + row * p.ARowStep), im = re + p.AImag * sizeof(T), upcoming = p.Upcoming;
        T* b = p.B + column;
        nint bStep = p.BStep, pace = p.Pace;
        TV re00 = default, im00 = default, re01 = default, im01 = default, re10 = default, im10 = default;
        TV re11 = default, im11 = default, re20 = default, im20 = default, re21 = default, im21 = default;
        TV re30 = default, im30 = default, re31 = default, im31 = default;

        for (; depth > 0; depth--, re += aStep, im += aStep, b += bStep)
        {
            upcoming = Lookahead.Step(upcoming, pace, TVectors.Value);
            TV b0 = TV.Load(b), b1 = TVectors.Value > 1 ? TV.Load(b + TV.Count) : default;
            Accumulate<TVectors>(re, b0, b1, ref re00, ref re01);
            Accumulate<TVectors>(im, b0, b1, ref im00, ref im01);
            if (TRows.Value > 1)
            {
                Accumulate<TVectors>(re + row1, b0, b1, ref re10, ref re11);
                Accumulate<TVectors>(im + row1, b0, b1, ref im10, ref im11);
            }

            if (TRows.Value > 2)
            {
                Accumulate<TVectors>(re + row2, b0, b1, ref re20, ref re21);
                Accumulate<TVectors>(im + row2, b0, b1, ref im20, ref im21);
                Accumulate<TVectors>(re + row3, b0, b1, ref re30, ref re31);
                Accumulate<TVectors>(im + row3, b0, b1, ref im30, ref im31);
            }
        }

        p.Upcoming = upcoming;
        TV unit = TV.Broadcast(p.Unit);
        nint step = p.CStep, imag = p.CImag;
        T* c = p.C + row * step + column;
        Store<TVectors>(c, unit, re00, re01);
        Store<TVectors>(c + imag, unit, im00, im01);
        if (TRows.Value > 1)
        {
            Store<TVectors>(c + step, unit, re10, re11);
            Store<TVectors>(c + step + imag, unit, im10, im11);
        }

        if (TRows.Value > 2)
        {
            Store<TVectors>(c + 2 * step, unit, re20, re21);
            Store<TVectors>(c + 2 * step + imag, unit, im20, im21);
            Store<TVectors>(c + 3 * step, unit, re30, re31);
            Store<TVectors>(c + 3 * step + imag, unit, im30, im31);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Accumulate<TVectors>(byte* pair, TV b0, TV b1, ref TV sum0, ref TV sum1)
        where TVectors : struct, IConstant
    {
        TV a = TV.Broadcast(*(T*)pair);
        sum0 = TV.AddPairProducts(sum0, a, b0);
        if (TVectors.Value > 1)
            sum1 = TV.AddPairProducts(sum1, a, b1);
    }

    [MethodImpl(AggressiveInlining)]
    private static void Store<TVectors>(T* c, TV unit, TV sum0, TV sum1)
        where TVectors : struct, IConstant
    {
        TV.Store(TV.FromIntegers(sum0) * unit, c);
        if (TVectors.Value > 1)
            TV.Store(TV.FromIntegers(sum1) * unit, c + TV.Count);
    }
}
