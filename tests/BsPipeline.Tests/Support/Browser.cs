namespace BsPipeline.Tests;

internal static class Browser
{
    /// <summary>A page's document after its scripts have run in Chromium, which must not have logged anything.</summary>
    public static string Dom(string address, string profile, int pageSeconds = 2)
    {
        Tool.Need(Tool.Works("chromium", "--version"), "Chromium");
        string[] flags =
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync", "--no-proxy-server",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            $"--user-data-dir={profile}", "--enable-logging=stderr", $"--virtual-time-budget={1000 * pageSeconds}",
            "--dump-dom", address,
        ];
        var browser = Tool.Run("chromium", flags).Succeeded();
        Assert.DoesNotContain("CONSOLE", browser.Errors, StringComparison.Ordinal);
        return browser.Output;
    }
}
