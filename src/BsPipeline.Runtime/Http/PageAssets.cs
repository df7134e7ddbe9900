namespace BsPipeline.Runtime;

/// <summary>The live page's files, which are embedded in the assembly.</summary>
internal static class PageAssets
{
    private const string Script = "text/javascript; charset=utf-8";

    private static readonly Dictionary<string, (string Type, byte[] Bytes)> Assets = new()
    {
        ["/"] = ("text/html; charset=utf-8", Resource("index.html")),
        ["/page.css"] = ("text/css; charset=utf-8", Resource("page.css")),
        ["/page.js"] = (Script, Resource("page.js")),
        ["/common.js"] = (Script, Resource("common.js")),
        ["/condition.js"] = (Script, Resource("condition.js")),
        ["/charts.js"] = (Script, Resource("charts.js")),
        ["/users.js"] = (Script, Resource("users.js")),
        ["/beam.js"] = (Script, Resource("beam.js")),
    };

    public static (string Type, byte[] Bytes)? Find(string path) => Assets.TryGetValue(path, out var asset) ? asset : null;

    private static byte[] Resource(string name)
    {
        using var stream = typeof(PageAssets).Assembly.GetManifestResourceStream(name)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
