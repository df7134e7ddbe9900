namespace BsPipeline.Csi;

/// <summary>
/// MATLAB's containers as arrays. Cells that are matrices of one shape become one array whose first axes count the cells. So do
/// those that differ along one axis, as users with different numbers of antennas do.
/// </summary>
internal static class CellArray
{
    /// <summary>Each cell is given as the arrays found in it, named by what follows the cell: "" or ".field".</summary>
    public static IEnumerable<StoredArray> Gather(
        string name, long[] dimensions, IReadOnlyList<IReadOnlyList<StoredArray>> cells, bool isStruct)
    {
        long[] leading = [.. dimensions.Where(length => length > 1)];
        var indexed = cells.SelectMany((arrays, index) => arrays.Select(array => (Array: array, Index: index)));
        foreach (var group in indexed.GroupBy(item => item.Array.Name))
        {
            StoredArray[] members = [.. group.Select(item => item.Array)];
            var singly = group.Select(item => Behind(Name($"{item.Index + 1}"), Name(Subscripts(item.Index)), item.Array));
            bool arePlain = members.All(member => member is { Unusable: null, CellAxes: 0 });
            int? padded = arePlain ? PadToOneShape(members) : null;
            if (arePlain && members.Length == cells.Count && members.All(m => m.Shape.SequenceEqual(members[0].Shape)))
            {
                var stack = Stack(name + group.Key, leading.Length > 0 || isStruct ? leading : [1], members);
                yield return stack with { Cells = () => stack.CellAxes > 0 ? singly : [], PaddedAxis = stack.CellAxes + padded };
            }
            else if (arePlain && members.Length > 1)
            {
                yield return new(name + group.Key, dimensions, "cell")
                {
                    IsComplex = members.Any(member => member.IsComplex),
                    Unusable = $"has matrices of different shapes; name one by its number from 1, or pad them to one shape",
                    Cells = () => singly,
                };
            }
            else
            {
                foreach (var array in singly)
                    yield return array;
            }
        }

        string Name(string subscript) => isStruct switch
        {
            true when cells.Count == 1 => name,
            true => $"{name}({subscript})",
            false => $"{name}{{{subscript}}}",
        };

        string Subscripts(long index)
        {
            long[] subscripts = new long[dimensions.Length];
            for (int axis = 0; axis < dimensions.Length; index /= dimensions[axis++])
                subscripts[axis] = index % dimensions[axis] + 1;
            return string.Join(',', subscripts);
        }
    }

    public static StoredArray Stack(string name, long[] leading, StoredArray[] members) => members[0] with
    {
        Name = name,
        LongName = null,
        Shape = [.. leading, .. members[0].Shape],
        TypeName = (leading.Length > 0 ? "cells of " : "") + (members.FirstOrDefault(m => m.IsComplex) ?? members[0]).TypeName,
        IsComplex = members.Any(m => m.IsComplex),
        CellAxes = leading.Length,
        Open = () => [.. members.SelectMany((member, cell) => member.Open().Select(part => part with { Cell = cell }))],
    };

    /// <summary>Where they differ along just one axis, it pads them and returns that axis.</summary>
    private static int? PadToOneShape(StoredArray[] members)
    {
        var axes = Enumerable.Range(0, members.Max(member => member.Shape.Length));
        long[] shape = [.. axes.Select(axis => members.Max(member => Length(member, axis)))];
        if (axes.Where(axis => members.Any(member => Length(member, axis) != shape[axis])).ToArray() is not [var uneven])
            return null;

        for (int i = 0; i < members.Length; i++)
            members[i] = PaddedBytes.Pad(members[i], shape, uneven);
        return uneven;

        static long Length(StoredArray member, int axis) => axis < member.Shape.Length ? member.Shape[axis] : 1;
    }

    private static StoredArray Behind(string prefix, string longPrefix, StoredArray array) => array with
    {
        Name = prefix + array.Name,
        LongName = longPrefix + (array.LongName ?? array.Name),
        Cells = () => array.Cells().Select(cell => Behind(prefix, longPrefix, cell)),
    };
}
