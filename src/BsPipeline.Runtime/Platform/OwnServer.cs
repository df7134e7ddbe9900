namespace BsPipeline.Runtime;

/// <summary>Warms up a server of this process by asking it once.</summary>
internal static class OwnServer
{
    public static void TryGet(HttpClient client, string address, string? token = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, address);
        request.Headers.TryAddWithoutValidation("Authorization", $"Bearer {token}");
        try
        {
            client.SendAsync(request).GetAwaiter().GetResult().Dispose();
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException)
        {
            // A firewall may keep a machine from its own address. The server works without the warm-up.
        }
    }
}
