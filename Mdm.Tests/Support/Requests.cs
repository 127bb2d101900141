using Mdm.App.Input;
using Mdm.App.Shell;

namespace Mdm.Tests.Support;

/// <summary>What mdm integrate makes of its arguments, without a process.</summary>
internal static class Requests
{
    public static List<string> ErrorsOf(params string[] arguments) =>
        RequestReader
            .Read(new CommandLine(["integrate", .. arguments]).ToInvocation())
            .Match(_ => [], errors => errors.Map(error => error.Message).ToList());

    public static Request RequestOf(params string[] arguments) =>
        RequestReader
            .Read(new CommandLine(["integrate", .. arguments]).ToInvocation())
            .Match(request => request, errors => throw new ArgumentException(errors.Head.Message));
}
