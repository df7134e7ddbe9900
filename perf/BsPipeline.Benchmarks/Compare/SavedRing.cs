using System.Text.Json;

namespace BsPipeline.Benchmarks;

/// <summary>A workload's channel in a temporary file, for <see cref="PublicContender"/>.</summary>
internal sealed class SavedRing : IDisposable
{
    // Users who change come from a cell with this many times the seats.
    private const int Groups = 4;

    private readonly string _file = Path.GetTempFileName();
    private readonly UserChoice _choice;
    private readonly int _cellUsers;

    public SavedRing(Workload workload, UserChoice choice)
    {
        _choice = choice;
        _cellUsers = workload.Options.Users * (choice == UserChoice.Staying ? 1 : Groups);
        (workload with { Options = workload.Options with { Users = _cellUsers } }).Save(_file);
    }

    public string[] Arguments(BeamformerOptions options, string work, SamplePrecision precision = SamplePrecision.Single) =>
        [_file, $"{_cellUsers}", $"{_choice}", JsonSerializer.Serialize(options), $"{options.Workers}", work, $"{precision}"];

    public Contender Ours(BeamformerOptions options, string work, SamplePrecision precision = SamplePrecision.Single) =>
        new([Environment.ProcessPath!, "public-contender", .. Arguments(options, work, precision)]);

    public void Dispose() => File.Delete(_file);
}
