using System.Runtime.CompilerServices;
using BsPipeline.Runtime;

// The compiler writes a record struct's Equals and ToString without nullable annotations.
#pragma warning disable RS0041

// These types are in BsPipeline.Cell. Programs that were compiled against an earlier release look for them here.
[assembly: TypeForwardedTo(typeof(CellReport))]
[assembly: TypeForwardedTo(typeof(IScheduler))]
[assembly: TypeForwardedTo(typeof(LinkOptions))]
[assembly: TypeForwardedTo(typeof(PacketReport))]
[assembly: TypeForwardedTo(typeof(SchedulerKind))]
[assembly: TypeForwardedTo(typeof(SchedulerOptions))]
[assembly: TypeForwardedTo(typeof(TrafficKind))]
