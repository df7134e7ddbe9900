namespace BsPipeline.Frontends;

/// <summary>What carries eCPRI messages.</summary>
internal interface IOranLink : IDisposable
{
    /// <summary>False for a file.</summary>
    bool IsLive => true;

    /// <summary>Throws if the messages of a slot would be lost without a sign.</summary>
    void Begin()
    {
    }

    /// <summary>Takes a message, and the slot that it names.</summary>
    void Send(ReadOnlySpan<byte> message, long slot);

    /// <summary>Nothing acknowledges a message, but a link may know a moment later that one was lost.</summary>
    bool HasFailed() => false;

    void Complete()
    {
    }
}
