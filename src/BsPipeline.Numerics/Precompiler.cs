using System.Reflection;

namespace BsPipeline.Numerics;

/// <summary>Compiles methods ahead of their first call, so that even a rare path never meets the JIT inside a slot.</summary>
internal static class Precompiler
{
    private const BindingFlags Everything =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    /// <summary>The kernels, and the assembly's types that are generic over the element and the vector.</summary>
    public static void Compile<T, TV>(Assembly assembly)
    {
        foreach (var type in assembly.GetTypes().Concat(typeof(Precompiler).Assembly.GetTypes()).Where(t => !t.IsInterface))
        {
            string[] parameters = [.. type.GetGenericArguments().Select(parameter => parameter.Name)];
            if (parameters is ["T", "TV"])
                Compile(type.MakeGenericType(typeof(T), typeof(TV)));
            else if (parameters is ["T"] && type.Name.Contains("Matrix", StringComparison.Ordinal))
                Compile(type.MakeGenericType(typeof(T)));
        }
    }

    public static void Compile(params ReadOnlySpan<Type> types)
    {
        foreach (var type in types)
        {
            RuntimeHelpers.RunClassConstructor(type.TypeHandle);
            RuntimeTypeHandle[] instantiation = [.. type.GenericTypeArguments.Select(argument => argument.TypeHandle)];
            foreach (var method in type.GetMethods(Everything))
            {
                if (!method.IsAbstract && !method.ContainsGenericParameters && !method.MethodImplementationFlags.HasFlag(MethodImplAttributes.AggressiveInlining))
                    RuntimeHelpers.PrepareMethod(method.MethodHandle, instantiation);
            }
        }
    }
}
