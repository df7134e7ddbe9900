<!-- Settings are bound to these types by reflection, which the compiler cannot follow. SimulatedCellTests holds the list. -->
<linker>
  <assembly fullname="BsPipeline.Beamforming">
    <type fullname="BsPipeline.Beamforming.BeamformerOptions" />
    <type fullname="BsPipeline.Beamforming.SoundingOptions" />
  </assembly>
  <assembly fullname="BsPipeline.Files">
    <type fullname="BsPipeline.Csi.ChannelFileOptions" />
    <type fullname="BsPipeline.Csi.TraceOptions" />
  </assembly>
  <assembly fullname="BsPipeline.Csi">
    <type fullname="BsPipeline.Csi.EmulatorOptions" />
    <type fullname="BsPipeline.Csi.ListenOptions" />
    <type fullname="BsPipeline.Csi.SiteOptions" />
  </assembly>
  <assembly fullname="BsPipeline.Cell">
    <type fullname="BsPipeline.Runtime.LinkOptions" />
    <type fullname="BsPipeline.Runtime.SchedulerOptions" />
  </assembly>
  <assembly fullname="BsPipeline.Runtime">
    <type fullname="BsPipeline.Runtime.HttpOptions" />
    <type fullname="BsPipeline.Runtime.PipelineOptions" />
    <type fullname="BsPipeline.Runtime.RealTimeOptions" />
    <type fullname="BsPipeline.Runtime.TelemetryOptions" />
  </assembly>
  <!-- It reflects on itself, and Hdf5Internals on it. -->
  <assembly fullname="PureHDF" />
</linker>
