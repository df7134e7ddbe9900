using System.Xml.Linq;
using PureHDF;

namespace BsPipeline.Tests;

/// <summary>The reader depends on private members of PureHDF.</summary>
public sealed class Hdf5InternalsTests
{
    [Fact]
    public void A_missing_member_is_named_and_not_taken_for_damage_to_the_file()
    {
        using var file = InputFile.Open(TestData.Local("layouts/rover4.nc"));
        using var root = H5File.Open(file.Stream, leaveOpen: true);
        var failure = Assert.Throws<MissingMemberException>(
            () => Hdf5Errors.Guard(file, () => Hdf5Internals.Property(root.Dataset("csi_real"), "Renamed")));
        Assert.Contains("PureHDF has no NativeDataset.Renamed", failure.Message, StringComparison.Ordinal);
        Assert.False(Hdf5Internals.IsBigEndian(root.Dataset("csi_real").Type));
        Assert.True(Hdf5Internals.IsBigEndian(root.Dataset("tile").Type));
    }

    [Fact]
    public void The_package_allows_only_one_version()
    {
        var package = XElement.Load(Path.Combine(TestData.Root, "Directory.Packages.props")).Descendants("PackageVersion")
            .Single(entry => (string?)entry.Attribute("Include") == "PureHDF");
        Assert.Matches(@"^\[[0-9.]+\]$", (string?)package.Attribute("Version"));
    }
}
