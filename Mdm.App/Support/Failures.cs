using LanguageExt;
using LanguageExt.Common;

namespace Mdm.App.Support;

internal enum ExitCode
{
    Success = 0,
    Bug = 1,
    BadInput = 2,
    ToleranceNotReached = 3,
    ModelFailed = 4,
    Interrupted = 130,
}

/// <summary>Turns the exceptions that a user can cause into errors, whose code is the exit code. Code 0 is bad input too.</summary>
internal static class Failures
{
    public static readonly Error Interrupted = Error.New((int)ExitCode.Interrupted, "Interrupted.");

    public static Validation<Error, T> Attempt<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception exception) when (ErrorOf(exception) is { } error)
        {
            return error;
        }
    }

    /// <summary>Turns a library's complaint about a value into bad input, after a sentence that says whose value it is.</summary>
    public static Validation<Error, T> Checked<T>(string what, Func<T> create, string advice = "")
    {
        try
        {
            return create();
        }
        catch (Exception complaint) when (complaint is FormatException or ArgumentException)
        {
            return Error.New($"{what} {Wording.Of(complaint)}{advice}");
        }
    }

    /// <summary>The other way: the value, or bad input with all the faults.</summary>
    public static T OrThrow<T>(this Validation<Error, T> reading) =>
        reading.Match(
            value => value,
            errors => throw new InputException(string.Join(" ", errors.Map(error => error.Message)))
        );

    public static bool IsOfFile(Exception failure) => failure is IOException or UnauthorizedAccessException;

    public static ExitCode CodeOf(Error error) => error.Code == 0 ? ExitCode.BadInput : (ExitCode)error.Code;

    private static Error? ErrorOf(Exception exception) =>
        exception switch
        {
            IntegrandException { InnerException: (InputException or ModelException) and { } cause } => ErrorOf(cause),
            InputException or LimitExceededException => Error.New(exception.Message),
            ModelException or IntegrandException or OverflowException => Error.New(
                (int)ExitCode.ModelFailed,
                exception.Message
            ),
            OutOfMemoryException => Error.New(
                "Memory ran out. Raise the tolerance, or limit the dimension or the evaluations."
            ),
            OperationCanceledException => Interrupted,
            _ => null,
        };
}
