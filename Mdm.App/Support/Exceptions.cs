namespace Mdm.App.Support;

/// <summary>Something that the user gave cannot be used. The message names the cause and the fix.</summary>
internal sealed class InputException(string message) : Exception(message);

/// <summary>An external model failed. The message shows the point and the model's own words.</summary>
internal class ModelException(string message) : Exception(message);

/// <summary>The model cannot be had at all, so skipping a run would not help.</summary>
internal sealed class NoModelException(string message) : ModelException(message);

/// <summary>A program gave more answers than it had points, so any of its answers may belong to another point.</summary>
internal sealed class OutOfStepException(string message) : ModelException(message);
