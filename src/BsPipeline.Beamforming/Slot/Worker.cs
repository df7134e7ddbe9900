namespace BsPipeline.Beamforming;

/// <summary>
/// The scratch memory of one thread. The subbands that share a worker take turns with it, which spares the cache, and subbands
/// with different workers have nothing in common that they write.
/// </summary>
internal sealed class Worker<T, TV>(Workspace<T, TV> workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Dictionary<object, object> _owned = [];

    /// <summary>Its one matrix of this shape. The content does not outlive a call by its user.</summary>
    public SplitMatrix<T> Scratch(int rows, int columns) => Own((rows, columns), () => workspace.Matrix(rows, columns));

    /// <summary>Its one part of this type. To be asked while the engine is built.</summary>
    public TPart Own<TPart>(Func<TPart> create)
        where TPart : notnull => Own(typeof(TPart), create);

    private TPart Own<TPart>(object key, Func<TPart> create)
        where TPart : notnull => (TPart)(_owned.TryGetValue(key, out var part) ? part : _owned[key] = create());
}
