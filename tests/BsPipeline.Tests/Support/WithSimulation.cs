using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>A base for tests of <c>simulate</c>, which they run in this process.</summary>
public abstract class WithSimulation : WithFolder
{
    /// <summary>A 3GPP cell that takes a fraction of a second.</summary>
    protected const string SmallUmi = "--config umi --users 2 --Scheduler:CellUsers=4 --rx 4 --tx 16 --slots 200";

    /// <summary>The cell of the last simulation's first case.</summary>
    protected JsonElement Cell => Json("out/report.json").GetProperty("cell");

    protected JsonElement Json(string name) => JsonDocument.Parse(File.ReadAllText(In(name))).RootElement;

    /// <summary>Arguments that may hold a space, such as paths, come after the flags.</summary>
    private protected Finished Simulate(string flags, params string[] more) =>
        Tool.Call(["simulate", "--out", In("out"), .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries), .. more]);

    protected double Mbps(string flags, params string[] more)
    {
        Simulate(flags, more).Succeeded();
        return Cell.Number("throughput_mbps");
    }
}
