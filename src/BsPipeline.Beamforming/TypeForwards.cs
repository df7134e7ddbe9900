using System.Runtime.CompilerServices;
using BsPipeline.Beamforming;

// The compiler writes a record struct's Equals and ToString without nullable annotations.
#pragma warning disable RS0041

// These types are in BsPipeline.Basics. Programs that were compiled against an earlier release look for them here.
[assembly: TypeForwardedTo(typeof(BadInputException))]
[assembly: TypeForwardedTo(typeof(ElementResponse))]
[assembly: TypeForwardedTo(typeof(SamplePrecision))]
