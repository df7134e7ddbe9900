using System.Reflection;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace BsPipeline.Cli;

/// <summary>The options' descriptions, from the XML documentation beside their assemblies.</summary>
internal static partial class Summaries
{
    private static readonly Dictionary<Assembly, XElement> Documents = [];

    /// <summary>Empty if the documentation is not installed.</summary>
    public static string Of(PropertyInfo property)
    {
        var owner = property.DeclaringType!;
        string id = $"P:{owner.FullName}.{property.Name}";
        var member = Document(owner.Assembly).Descendants("member").FirstOrDefault(m => m.Attribute("name")?.Value == id);
        string text = string.Concat(member?.Element("summary")?.Nodes().Select(Text) ?? []);
        text = LibrarySentence().Replace(Spaces().Replace(text, " "), "").Trim();
        return Null().Replace(text, word => word.Value == "Null" ? "Unset" : "unset");
    }

    private static XElement Document(Assembly assembly)
    {
        if (Documents.TryGetValue(assembly, out var document))
            return document;
        string path = Path.Combine(AppContext.BaseDirectory, $"{assembly.GetName().Name}.xml");
        return Documents[assembly] = File.Exists(path) ? XElement.Load(path) : new("doc");
    }

    private static string Text(XNode node) => node switch
    {
        XText text => text.Value,
        XElement element when element.Attribute("cref") is { } reference => NameOf(reference.Value),
        XElement element => element.Value,
        _ => "",
    };

    /// <summary>A reference to a setting reads as its key.</summary>
    private static string NameOf(string id) =>
        ConfigurationKey.All.FirstOrDefault(key => id == $"P:{key.Property.DeclaringType!.FullName}.{key.Property.Name}")?.Path
        ?? id.Split('.')[^1];

    /// <summary>A later sentence that names an interface. It speaks to those who host the library.</summary>
    [GeneratedRegex(@"(?<=\.) [^.]*\bI[A-Z][a-z]\w+[^.]*\.")]
    private static partial Regex LibrarySentence();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();

    [GeneratedRegex(@"\b[Nn]ull(?= (for|to|when|goes)\b)")]
    private static partial Regex Null();
}
