using PureHDF;

namespace BsPipeline.Csi;

/// <summary>The element types of HDF5 that are numbers. Any other gives null.</summary>
internal static class Hdf5Types
{
    public static NumberFormat? Scalar(IH5DataType type) => type.Class switch
    {
        H5DataTypeClass.FloatingPoint => new('f', type.Size, Hdf5Internals.IsBigEndian(type)),
        H5DataTypeClass.FixedPoint => new(type.FixedPoint.IsSigned ? 'i' : 'u', type.Size, Hdf5Internals.IsBigEndian(type)),
        _ => null,
    };

    /// <summary>False for such as bfloat16, or 12 signed bits in 16, whose bytes would pass for other numbers.</summary>
    public static bool IsUsual(IH5DataType type)
    {
        if (type.Class == H5DataTypeClass.Compound)
            return type.Compound.Members.All(member => IsUsual(member.Type));
        var (offset, precision, exponent) = Hdf5Internals.Bits(type);
        return type.Class == H5DataTypeClass.FloatingPoint
            ? (precision, exponent) is (16, 5) or (32, 8) or (64, 11) && precision == 8 * type.Size
            : offset == 0 && (precision == 8 * type.Size || !type.FixedPoint.IsSigned);
    }

    /// <summary>The format of each part of a complex number.</summary>
    public static NumberFormat? Pair(IH5DataType type)
    {
        if (type.Class != H5DataTypeClass.Compound || type.Compound.Members is not [var re, var im])
            return null;
        if (Scalar(re.Type) is not { } format || Scalar(im.Type) != format)
            return null;
        if (!SplitParts.AreFields(re.Name, im.Name))
            return null;
        return (re.Offset, im.Offset, type.Size) == (0, format.Bytes, 2 * format.Bytes) ? format : null;
    }
}
