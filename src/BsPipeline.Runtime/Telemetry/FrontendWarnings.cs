using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>Watches one front end's counts from outside, and warns of each kind of trouble once.</summary>
internal sealed class FrontendWarnings(RadioControl control, TimeSpan hold, ILogger logger)
{
    private (long Taken, long Skipped, long Errors) _before;
    private bool _failed, _slow, _muted;

    public void Check()
    {
        if (!_failed && control.Counts.FirstError is { } cause)
        {
            _failed = true;
            logger.FrontendFailed(control.Frontend.Name, cause.Message, cause);
        }

        if (!_muted && control.IsRadio && control.Counts.HoldMutes > 0)
        {
            _muted = true;
            logger.Muted(control.Frontend.Name, hold.TotalMilliseconds);
        }
    }

    /// <summary>A front end is slow if it has missed slots since the last call, while it took others and did not fail.</summary>
    public void CheckPace()
    {
        var counts = control.Counts;
        var now = (Taken: counts.Applied + counts.Late, counts.Skipped, counts.Errors);
        if (!_slow && now.Skipped > _before.Skipped && now.Taken > _before.Taken && now.Errors == _before.Errors)
        {
            _slow = true;
            logger.FrontendSkips(control.Frontend.Name);
        }

        _before = now;
    }
}
