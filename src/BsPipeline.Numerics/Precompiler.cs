using System.Reflection;

namespace BsPipeline.Numerics;

/// <summary>Compiles methods ahead of their first call, so that even a rare path never meets the JIT inside a slot.</summary>
internal static class Precompiler
{
    private const BindingFlags Everything =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    /// <summary>The kernels, and the assembly's types that are generic over the element, or over it and the vector.</summary>
    public static void Compile<T, TV>(Assembly assembly)
    {
        foreach (var type in assembly.GetTypes().Concat(typeof(Precompiler).Assembly.GetTypes()))
        {
            Type?[] arguments = [.. type.GetGenericArguments().Select(Standing<T, TV>)];
            if (!type.IsInterface && !type.IsSubclassOf(typeof(Delegate)) && arguments.Length > 0 && !arguments.Contains(null)
                && !IsVector(type))
            {
                Compile(type.MakeGenericType(arguments!));
            }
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
                if (!method.IsAbstract && !method.ContainsGenericParameters
                    && !method.MethodImplementationFlags.HasFlag(MethodImplAttributes.AggressiveInlining))
                {
                    // Without an entry point, a method that implements an interface is passed over.
                    method.MethodHandle.GetFunctionPointer();
                    RuntimeHelpers.PrepareMethod(method.MethodHandle, instantiation);
                }
            }
        }
    }

    /// <summary>What a type parameter stands for, by its constraint; null if it is neither the element nor the vector.</summary>
    private static Type? Standing<T, TV>(Type parameter)
    {
        if (Has(parameter.GetGenericParameterConstraints(), typeof(ISimd<,>)))
            return typeof(TV);
        return Has(parameter.GetGenericParameterConstraints(), typeof(IFloatingPointIeee754<>)) ? typeof(T) : null;
    }

    /// <summary>Their methods are always inlined, and the wider ones may not run here.</summary>
    private static bool IsVector(Type type) => Has(type.GetInterfaces(), typeof(ISimd<,>));

    private static bool Has(Type[] interfaces, Type definition) =>
        interfaces.Any(candidate => candidate.IsGenericType && candidate.GetGenericTypeDefinition() == definition);
}
