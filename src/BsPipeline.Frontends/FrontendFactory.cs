namespace BsPipeline.Frontends;

/// <summary>Creates the built-in front ends from KIND:TARGET.</summary>
internal sealed class FrontendFactory(BeamformerOptions options, SamplePrecision precision)
{
    public const string Kinds = "emulated, file:PATH, record:PATH";

    /// <summary>Creates all of them or, leaving no file behind, none.</summary>
    public List<IRfFrontend> CreateAll(IEnumerable<string> specifications)
    {
        var created = new List<IRfFrontend>();
        try
        {
            foreach (string specification in specifications.Select(text => text.Trim()).Distinct())
                created.Add(Create(specification));
            return created;
        }
        catch
        {
            DisposeAll(created);
            throw;
        }
    }

    public static void DisposeAll(IEnumerable<IRfFrontend> frontends)
    {
        foreach (var frontend in frontends.OfType<IDisposable>())
            frontend.Dispose();
    }

    /// <summary>The part after the kind.</summary>
    public static string Target(string specification) => specification.Split(':', 2) is [_, var target] ? target : "";

    private IRfFrontend Create(string specification)
    {
        string kind = specification.Split(':')[0].ToLowerInvariant(), target = Target(specification);
        return kind switch
        {
            "emulated" => new EmulatedRadio(options, precision),
            "file" or "record" when target.Length > 0 => new Recorder(target, options, precision, withCsi: kind == "record"),
            _ => throw new BadInputException($"The front end '{specification}' is unknown or lacks its target; choose from {Kinds}."),
        };
    }
}
