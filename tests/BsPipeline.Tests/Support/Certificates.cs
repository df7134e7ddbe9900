using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace BsPipeline.Tests;

/// <summary>A private certificate authority for TLS on loopback.</summary>
internal static class Certificates
{
    /// <summary>Writes ca.pem, and server.pem and client.pem that it has signed, each with its .key.</summary>
    public static void Write(string folder)
    {
        var now = DateTimeOffset.UtcNow;
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=Test authority", authorityKey, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var authority = request.CreateSelfSigned(now.AddDays(-2), now.AddDays(2));
        File.WriteAllText(Path.Combine(folder, "ca.pem"), authority.ExportCertificatePem());
        foreach (var (serial, name) in ((string[])["server", "client"]).Index())
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var addresses = new SubjectAlternativeNameBuilder();
            addresses.AddIpAddress(IPAddress.Loopback);
            request = new($"CN={name}", key, HashAlgorithmName.SHA256);
            request.CertificateExtensions.Add(addresses.Build());
            using var signed = request.Create(authority, now.AddDays(-1), now.AddDays(1), [(byte)(serial + 1)]);
            File.WriteAllText(Path.Combine(folder, $"{name}.pem"), signed.ExportCertificatePem());
            File.WriteAllText(Path.Combine(folder, $"{name}.key"), key.ExportPkcs8PrivateKeyPem());
        }
    }
}
