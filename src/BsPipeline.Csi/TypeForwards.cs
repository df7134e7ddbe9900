using System.Runtime.CompilerServices;
using BsPipeline.Csi;

// These types are in BsPipeline.Files. Programs that were compiled against an earlier release look for them here.
[assembly: TypeForwardedTo(typeof(BeamTableFile))]
[assembly: TypeForwardedTo(typeof(CalibrationTable))]
[assembly: TypeForwardedTo(typeof(ChannelFileOptions))]
[assembly: TypeForwardedTo(typeof(QdPhase))]
[assembly: TypeForwardedTo(typeof(TraceOptions))]
