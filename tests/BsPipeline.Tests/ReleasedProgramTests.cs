namespace BsPipeline.Tests;

/// <summary>Holds today's assemblies against the first release. tests/released/build makes the files that this reads.</summary>
public sealed class ReleasedProgramTests
{
    [Fact]
    public void Every_released_type_is_found_in_its_first_assembly()
    {
        string[] names = File.ReadAllLines(Stored("types.txt"));

        Assert.Contains("BsPipeline.Runtime.IScheduler, BsPipeline.Runtime", names);
        Assert.All(names, name => Assert.True(Type.GetType(name)?.IsPublic, name));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void A_program_that_was_compiled_against_the_release_prints_the_same()
    {
        // It lies beside today's assemblies, and starts with the command's list of them.
        string[] arguments =
        [
            "exec", "--runtimeconfig", Beside("bspipe.runtimeconfig.json"), "--depsfile", Beside("bspipe.deps.json"),
            Beside("Released.dll"),
        ];
        string output = Tool.Run(Tool.Dotnet, arguments).Succeeded().Output;

        Assert.Equal(File.ReadAllText(Stored("output.txt")), output.ReplaceLineEndings("\n"));
    }

    private static string Stored(string name) => Path.Combine(TestData.Root, "tests", "released", name);

    private static string Beside(string name) => Path.Combine(AppContext.BaseDirectory, name);
}
