namespace BsPipeline.Beamforming;

/// <summary>A setting or file that cannot be used. The message is one line that names the cause and the remedy.</summary>
/// <param name="message">The cause and the remedy.</param>
/// <param name="innerException">The failure behind it, if any.</param>
public sealed class BadInputException(string message, Exception? innerException = null) : Exception(message, innerException);
