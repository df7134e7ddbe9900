namespace BsPipeline.Numerics;

/// <summary>A number known when a kernel is compiled, so that branches on it cost nothing.</summary>
internal interface IConstant
{
    static abstract int Value { get; }
}

internal readonly struct N1 : IConstant
{
    public static int Value => 1;
}

internal readonly struct N2 : IConstant
{
    public static int Value => 2;
}

internal readonly struct N4 : IConstant
{
    public static int Value => 4;
}
