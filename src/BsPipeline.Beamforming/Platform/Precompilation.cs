namespace BsPipeline.Beamforming;

/// <summary>Lets the projects that do not see Numerics compile their own types ahead of the first slot.</summary>
internal static class Precompilation
{
    public static void Compile(params ReadOnlySpan<Type> types) => Precompiler.Compile(types);
}
