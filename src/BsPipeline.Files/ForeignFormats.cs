using System.IO.Compression;
using System.Text;

namespace BsPipeline.Csi;

/// <summary>Formats that hold channels and are not read. Each is refused by name, with a command that converts it.</summary>
internal static class ForeignFormats
{
    /// <summary>Returns only if the file is none of them.</summary>
    public static void Refuse(InputFile file)
    {
        byte[] bytes = file.Bytes.ReadUpTo(0, 512);
        if (PythonFormats.Refusal(file, bytes) is { } refusal)
            throw refusal;
        string start = Encoding.Latin1.GetString(bytes), path = Shell.Quoted(file.Path);
        (string What, string Command)? foreign = bytes switch
        {
            [0, 0, 0, 0, _, _, _, _, _, _, _, _, 0 or 1, 0, 0, 0, > 0, 0, 0, 0, ..]
                or [0, 0, 3, 0xE8, _, _, _, _, _, _, _, _, 0, 0, 0, 0 or 1, 0, 0, 0, > 0, ..] => ("a MAT file of version 4",
                PythonFormats.Command(file, "scipy.io", "scipy.io.savemat(f + '.mat', scipy.io.loadmat(f, appendmat=False))")),
            [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..] =>
                ("classic netCDF", Shell.Line(["nccopy", "-k", "nc4", file.Path, file.Path + ".nc"])),
            [0x1F, 0x8B, 8, ..] => ("packed with gzip", Unpack("gzip")),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => ("packed with xz", Unpack("xz")),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => ("packed with zstd", Unpack("zstd")),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => ("an Excel workbook", ToCsv(file)),
            _ when Has("BZh") && Has("1AY&SY", 4) => ("packed with bzip2", Unpack("bzip2")),
            _ when Has("7z\u00BC\u00AF") || Has("Rar!\u001A") => ("a 7-Zip or RAR archive", $"7z x {path}"),
            _ when Has("ustar\0", 257) || Has("ustar  \0", 257) => ("a tar archive", $"tar -xf {path}"),
            _ when Has("PAR1\u0015") => ("a Parquet table", PythonFormats.ToCsv(file, "read_parquet")),
            _ when Has("ARROW1\0\0") => ("a Feather table", PythonFormats.ToCsv(file, "read_feather")),
            _ when Has("Octave-1-") || (Has("# Created by Octave") && start.Contains("\n# type: ", StringComparison.Ordinal)) =>
                ("in Octave's own format",
                    $"FILE={path} octave-cli --eval \"load(getenv('FILE')); save('-v7', [getenv('FILE') '.mat'])\""),
            _ => null,
        };
        if (foreign is var (what, command))
            throw file.Foreign(what, command);
        if (Has("version https://git-lfs"))
            throw file.Error("it is a Git LFS pointer in place of the data; run git lfs pull in its repository");

        bool Has(string text, int at = 0) => start.Length >= at && start.AsSpan(at).StartsWith(text, StringComparison.Ordinal);

        string Unpack(string tool) => $"{tool} -dc < {path} > {Shell.Quoted(Unpacked(file))}";
    }

    /// <summary>For a zip archive that is not one of NumPy's.</summary>
    public static BadInputException OfArchive(InputFile file, IReadOnlyList<ZipArchiveEntry> entries)
    {
        if (entries.FirstOrDefault(entry => entry.Name == "data.pkl") is { } pickle)
            return PythonFormats.OfTorch(file, pickle);
        return entries.Any(entry => entry.FullName is "xl/workbook.xml" or "content.xml")
            ? file.Foreign("a spreadsheet's workbook", ToCsv(file))
            : file.Foreign("a zip archive of other files",
                Shell.Line(["python3", "-m", "zipfile", "-e", file.Path, Unpacked(file)]));
    }

    private static string Unpacked(InputFile file) => file.Path + ".unpacked";

    private static string ToCsv(InputFile file) => $"libreoffice --headless --convert-to csv {Shell.Quoted(file.Path)}";
}
