<!-- PureHDF makes these generic methods at run time, for the element types that we read. -->
<Directives>
  <Application>
    <Assembly Name="PureHDF">
      <Type Name="PureHDF.VOL.Native.NativeDataset">
        <Method Name="ReadCoreLevel1_Generic" Dynamic="Required All">
          <GenericArgument Name="System.Byte[], System.Private.CoreLib" />
          <GenericArgument Name="System.Byte, System.Private.CoreLib" />
        </Method>
        <Method Name="ReadCoreLevel1_Generic" Dynamic="Required All">
          <GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1[], PureHDF" />
          <GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1, PureHDF" />
        </Method>
      </Type>
      <Type Name="PureHDF.VOL.Native.NativeAttribute">
        <Method Name="ReadCoreLevel1_generic" Dynamic="Required All">
          <GenericArgument Name="System.String, System.Private.CoreLib" />
          <GenericArgument Name="System.String, System.Private.CoreLib" />
        </Method>
      </Type>
      <Type Name="PureHDF.VOL.Native.DatatypeMessage">
        <Method Name="GetDecodeInfoForUnmanagedMemory" Dynamic="Required All">
          <GenericArgument Name="System.Byte, System.Private.CoreLib" />
        </Method>
        <Method Name="GetDecodeInfoForUnmanagedMemory" Dynamic="Required All">
          <GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1, PureHDF" />
        </Method>
        <Method Name="GetDecodeInfoForUnmanagedElement" Dynamic="Required All">
          <GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1, PureHDF" />
        </Method>
      </Type>
      <Type Name="PureHDF.ReadUtils">
        <Method Name="DecodeUnmanagedElement" Dynamic="Required All">
          <GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1, PureHDF" />
        </Method>
      </Type>
    </Assembly>
    <Assembly Name="System.Private.CoreLib">
      <Type Name="System.Runtime.CompilerServices.RuntimeHelpers">
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required All">
          <GenericArgument Name="System.Byte, System.Private.CoreLib" />
        </Method>
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required All">
          <GenericArgument Name="System.String, System.Private.CoreLib" />
        </Method>
        <Method Name="IsReferenceOrContainsReferences" Dynamic="Required All">
          <GenericArgument Name="PureHDF.VOL.Native.NativeObjectReference1, PureHDF" />
        </Method>
      </Type>
    </Assembly>
  </Application>
</Directives>
