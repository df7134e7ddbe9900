namespace BsPipeline.Numerics;

/// <summary>
/// One hardware vector of <see cref="float"/> or <see cref="double"/>. Every kernel is written once against this.
/// </summary>
internal unsafe interface ISimd<TSelf, T>
    where TSelf : unmanaged, ISimd<TSelf, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract int Count { get; }

    /// <summary>True with 32 vector registers, false with 16. It decides the size of register tiles.</summary>
    static abstract bool HasManyRegisters { get; }

    static abstract TSelf AllBits { get; }

    /// <summary>0, 1, 2, …</summary>
    static abstract TSelf Indices { get; }

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    static abstract TSelf operator &(TSelf a, TSelf b);

    static abstract TSelf operator ^(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a);

    static abstract TSelf Broadcast(T value);

    static abstract TSelf Constant(double value);

    static abstract TSelf Load(void* source);

    static abstract TSelf LoadWords(ushort* source);

    static abstract void Store(TSelf value, void* destination);

    static abstract void StoreDoubles(TSelf value, double* destination);

    /// <summary>Stores <see cref="Count"/> whole numbers in 0…32767 as 16-bit words.</summary>
    static abstract void StoreWords(TSelf value, ushort* destination);

    /// <summary>sum + a·b</summary>
    static abstract TSelf AddProduct(TSelf sum, TSelf a, TSelf b);

    /// <summary>sum − a·b</summary>
    static abstract TSelf SubtractProduct(TSelf sum, TSelf a, TSelf b);

    /// <summary>
    /// sum += a·b, for inner loops. Only in this form does the JIT keep a sum in one register, and not copy it in every round.
    /// </summary>
    static abstract void AddTo(ref TSelf sum, TSelf a, TSelf b);

    /// <summary>sum −= a·b, likewise.</summary>
    static abstract void SubtractFrom(ref TSelf sum, TSelf a, TSelf b);

    /// <summary>
    /// Rounds both to 16-bit integers, and puts them side by side in each lane's bits. This and the next two are for
    /// <see cref="float"/> on x86 only.
    /// </summary>
    static abstract TSelf ToIntegerPairs(TSelf first, TSelf second);

    /// <summary>Adds to each lane's 32-bit integer the dot product of a's pair with b's.</summary>
    static abstract TSelf AddPairProducts(TSelf sum, TSelf a, TSelf b);

    /// <summary>The values of such sums.</summary>
    static abstract TSelf FromIntegers(TSelf sums);

    static abstract TSelf Sqrt(TSelf a);

    static abstract TSelf Abs(TSelf a);

    /// <summary>The result for NaN depends on the processor, as does that of <see cref="Max"/>.</summary>
    static abstract TSelf Min(TSelf a, TSelf b);

    static abstract TSelf Max(TSelf a, TSelf b);

    static abstract TSelf Log2(TSelf a);

    static abstract TSelf Round(TSelf a);

    /// <summary>a &lt; b ? then : otherwise, in each lane.</summary>
    static abstract TSelf IfLess(TSelf a, TSelf b, TSelf then, TSelf otherwise);

    static abstract bool AnyLess(TSelf a, TSelf b);

    static abstract T First(TSelf a);

    static abstract T Sum(TSelf a);

    /// <summary>Elements 0, 2, 4, … of a followed by b.</summary>
    static abstract TSelf Evens(TSelf a, TSelf b);

    /// <summary>Elements 1, 3, 5, … of a followed by b.</summary>
    static abstract TSelf Odds(TSelf a, TSelf b);

    /// <summary>
    /// <see cref="Evens"/> in the cheapest order of the lanes. Lane-wise work can follow, and then <see cref="InOrder"/>.
    /// </summary>
    static abstract TSelf UnorderedEvens(TSelf a, TSelf b);

    static abstract TSelf UnorderedOdds(TSelf a, TSelf b);

    static abstract TSelf InOrder(TSelf unordered);

    /// <summary>a₀, b₀, a₁, b₁, … from the lower halves.</summary>
    static abstract TSelf ZipLower(TSelf a, TSelf b);

    /// <summary>The same from the upper halves.</summary>
    static abstract TSelf ZipUpper(TSelf a, TSelf b);
}
