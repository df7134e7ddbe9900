namespace BsPipeline.Runtime;

/// <summary>
/// Applies the options of each call of AddBsPipeline in turn. A host runs one pipeline, so this notices a call that was meant to
/// add a second: it names another cell, or replaces what an earlier one set.
/// </summary>
internal sealed class OptionLayers
{
    private readonly SortedSet<string> _replaced = [];

    public IEnumerable<string> Doubts => _replaced.Count == 0
        ? []
        : [$"A later call of AddBsPipeline replaces {string.Join(", ", _replaced)} of an earlier one. A host runs one pipeline."];

    public void Apply(Action<PipelineOptions> configure, PipelineOptions options)
    {
        int? cell = options.NamesCell ? options.Cell : null;
        var setBefore = StrictBinder.Values(options).Except(StrictBinder.Values(new PipelineOptions())).ToList();
        configure(options);
        if (cell is not null && cell != options.Cell)
        {
            throw new BadInputException($"AddBsPipeline is called for cell {cell} and for cell {options.Cell}, "
                + "but a host runs one pipeline; build a host for each cell.");
        }

        _replaced.UnionWith(setBefore.Except(StrictBinder.Values(options)).Select(key => key.Path));
    }
}
