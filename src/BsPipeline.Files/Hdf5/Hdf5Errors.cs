using System.Text.RegularExpressions;
using PureHDF;

namespace BsPipeline.Csi;

/// <summary>Tells damaged HDF5 from what is whole and not read.</summary>
internal static partial class Hdf5Errors
{
    // Copies every numeric array, through links too, with the attributes that change its values.
    private const string Copy = "b = h5py.File(f + '.h5', 'w'); "
        + "w = lambda d, n: [w(v, n + '/' + k) for k, v in d.items()] if isinstance(d, h5py.Group) "
        + "else isinstance(d, h5py.Dataset) and not d.dtype.hasobject and b.create_dataset(n, data=d[()]).attrs.update("
        + "{k: d.attrs[k] for k in ('scale_factor', 'add_offset', '_FillValue') if k in d.attrs}); "
        + "w(h5py.File(f), ''); b.close()";

    /// <summary>PureHDF reports damage by exceptions of every kind.</summary>
    public static TResult Guard<TResult>(InputFile file, Func<TResult> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is not (BadInputException or WriteFailedException or MissingMemberException))
        {
            throw IsTooNew(e)
                ? Unread(file, $"a feature of a recent version ({Detail(e)})")
                : file.Error($"its HDF5 structure is truncated, damaged or unsupported ({Detail(e)}); copy or write it again", e);
        }
    }

    public static bool IsTooNew(Exception error) => NewerVersion().IsMatch(Detail(error));

    public static BadInputException Unread(InputFile file, string feature, string modules = "h5py") =>
        file.Foreign($"HDF5 with {feature}", PythonFormats.Command(file, modules, Copy));

    /// <summary>Without the variable, HDF5 looks for them in the working folder.</summary>
    public static BadInputException OfRawFiles(InputFile file) => file.Foreign(
        "HDF5 with its numbers in a raw file that is missing or has no stated length",
        "HDF5_EXTFILE_PREFIX='${ORIGIN}' " + PythonFormats.Command(file, "h5py", Copy));

    public static string OfLink(IH5UnresolvedLink link) =>
        $"cannot be followed ({(link.Reason is { } reason ? Detail(reason) : "no target")}); name the file that holds the array";

    private static string Detail(Exception error) => error.GetBaseException().Message.TrimEnd('.');

    // Types of versions 4 and 5, HDF5 2's own complex numbers, and its layout.
    [GeneratedRegex(@"^The version \w+ must be in the range (of )?1\.\.3$|type message class '11'|layout message version '5'")]
    private static partial Regex NewerVersion();
}
