using Mdm.App.Formulas;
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
        RequestReader.Read(new CommandLine(["integrate", .. arguments]).ToInvocation()).Valid();

    public static IntegrationResult Run(params string[] arguments)
    {
        var request = RequestOf(arguments);
        var (model, options) = (new FormulaModel(request.Formulas), request.ToOptions());
        if (request.HasProbabilities)
        {
            options.OutputNames = OutputList.NamesOf(request, model.OutputCount, null);
            request.AddConditions(options);
        }

        return Integrator.Integrate(model, options);
    }

    public static T Valid<T>(this LanguageExt.Validation<LanguageExt.Common.Error, T> reading) =>
        reading.Match(value => value, errors => throw new App.Support.InputException(errors.Head.Message));
}
