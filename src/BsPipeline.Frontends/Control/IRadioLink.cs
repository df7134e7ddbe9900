namespace BsPipeline.Frontends;

/// <summary>What has become of the messages that a link took.</summary>
internal enum LinkStatus
{
    /// <summary>They have arrived, as far as the link can tell.</summary>
    Delivered,

    /// <summary>The last of them is still on its way.</summary>
    Pending,

    /// <summary>The radio took them all and then hung up. It may have restarted, so it is worth telling again.</summary>
    Closed,

    /// <summary>Any of them may be lost.</summary>
    Broken,
}

/// <summary>A front end behind a connection, where a call that returned may still come to nothing.</summary>
internal interface IRadioLink
{
    /// <summary>True while further beams would only queue up in front of a later mute. A mute is always taken.</summary>
    bool IsBusy => false;

    /// <summary>Never waits. It tells of a closed or broken connection once.</summary>
    LinkStatus Check();

    /// <summary>
    /// Connects before there are beams to send, and throws if the radio is not there. A link that cannot tell does nothing.
    /// </summary>
    void ConnectEarly()
    {
    }
}
