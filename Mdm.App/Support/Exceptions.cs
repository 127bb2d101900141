namespace Mdm.App.Support;

/// <summary>Something that the user gave cannot be used. The message names the cause and the fix.</summary>
internal sealed class InputException(string message) : Exception(message);

/// <summary>An external model failed. The message shows the point and the model's own words.</summary>
internal sealed class ModelException(string message) : Exception(message);
