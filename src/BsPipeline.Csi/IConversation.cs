namespace BsPipeline.Csi;

/// <summary>Takes frames from producers and answers them. The source's thread makes all the calls.</summary>
internal interface IConversation
{
    InputEvents Events { get; }

    /// <summary>Looks for a good frame, after a short wait if allowed.</summary>
    Delivery? Poll(CsiFrame frame, bool mayWait);

    /// <summary>Never waits.</summary>
    void Reply(Producer producer, BeamConfiguration configuration, double noisePower);
}
