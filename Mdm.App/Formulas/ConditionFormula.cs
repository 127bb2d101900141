using System.Text.RegularExpressions;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Formulas;

/// <summary>What a condition may name.</summary>
/// <param name="Variables">The named variables, in their order.</param>
/// <param name="Outputs">By output: its name, or null. A curve has one for each of its points.</param>
/// <param name="Unsized">Those of the outputs that may yet turn out to be curves.</param>
internal sealed record ConditionNames(
    IReadOnlyList<string> Variables,
    IReadOnlyList<string?> Outputs,
    IReadOnlyCollection<string> Unsized
);

/// <summary>A number that a condition compares an output with.</summary>
internal sealed record Limit(int Output, double Value);

/// <summary>A compiled condition, and the limits that it sets to single outputs.</summary>
internal sealed partial record ConditionFormula(Condition Condition, IReadOnlyList<Limit> Limits)
{
    [ThreadStatic]
    private static Workspace? ofThread;

    /// <summary>Every word of a text that could be a name. It is empty if the text has a fault.</summary>
    public static IEnumerable<string> WordsOf(string text)
    {
        try
        {
            return Lexer.Read(text).Where(token => token.Kind == TokenKind.Name).Select(token => token.Text);
        }
        catch (FormulaException)
        {
            return [];
        }
    }

    public static Validation<Error, ConditionFormula> Compile(string text, ConditionNames names)
    {
        try
        {
            var inputs = InputsOf(text, names);
            var vocabulary = new Vocabulary([.. inputs.Select(input => input.Name)], null, null)
            {
                Curves = CurvesOf(text, inputs, names.Unsized),
                OfCondition = [.. names.Variables, .. names.Outputs.OfType<string>().Select(CurveOf).Distinct()],
            };
            var clause = Expander.OutputsOf(ScriptParser.Parse(text, vocabulary)) is [var only]
                ? Clause.Of(only)
                : throw new FormulaException(
                    1,
                    "This is several conditions. Join them by and or by or, or repeat --probability."
                );
            return new ConditionFormula(
                ConditionOf(Wording.OneLine(text), clause, vocabulary, inputs),
                [.. LimitsOf(clause, inputs)]
            );
        }
        catch (FormulaException fault)
        {
            return Error.New(Formula.Describe("condition", text, fault));
        }
    }

    private static string CurveOf(string output) =>
        CurvePoint().Match(output) is { Success: true } point ? point.Groups[1].Value : output;

    /// <summary>Only the variables and outputs that the text names are passed to its routines.</summary>
    private static List<Input> InputsOf(string text, ConditionNames names)
    {
        var words = WordsOf(text).ToHashSet();
        return
        [
            .. names.Variables.Select((name, k) => new Input(name, k, false)).Where(each => words.Contains(each.Name)),
            .. names
                .Outputs.Select((name, k) => new Input(name ?? "", k, true))
                .Where(each => words.Contains(CurveOf(each.Name))),
        ];
    }

    /// <summary>A curve is a sequence whose terms are all given. One whose length is not known yet has any term.</summary>
    private static List<Symbol> CurvesOf(string text, List<Input> inputs, IReadOnlyCollection<string> unsized)
    {
        var tokens = Lexer.Read(text);
        var curves = new Dictionary<string, Symbol>();
        foreach (var (place, input) in inputs.Index())
        {
            var name = CurveOf(input.Name);
            if (name != input.Name)
            {
                curves.TryAdd(name, new Symbol(name, true, 0));
                curves[name].Given.Add(new(new Number(curves[name].Given.Count + 1), new NamedValue(place), 1));
            }
            else if (
                unsized.Contains(name)
                && tokens.Skip(1).Where((token, k) => token.Is("[") && tokens[k].Text == name).Any()
            )
            {
                curves[name] = new Symbol(name, true, 0) { Rule = new NamedValue(place) };
            }
        }

        return [.. curves.Values];
    }

    private static Condition ConditionOf(string name, Clause clause, Vocabulary vocabulary, List<Input> inputs)
    {
        Condition Of(Clause part) => ConditionOf(name, part, vocabulary, inputs);
        Condition With(Expr expr, Func<double, double> margin)
        {
            var routine = new Compiler(vocabulary, new Usage(0)).Compile([expr]);
            string[] names = [.. vocabulary.Names];
            return new(name, (point, outputs) => margin(ValueOf(routine, names, inputs, point, outputs)));
        }

        return clause switch
        {
            Joined { IsAll: true } both => Condition.All(name, Of(both.First), Of(both.Second)),
            Joined either => Condition.Any(name, Of(either.First), Of(either.Second)),
            Comparison less => With(
                new Binary(Operator.Subtract, less.Lesser, less.Greater),
                difference => difference == 0 && !less.IsStrict ? -double.Epsilon : difference
            ),
            Truth truth => With(
                truth.Value,
                value =>
                    double.IsNaN(value) ? value
                    : value != 0 == truth.Holds ? -1
                    : 1
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(clause)),
        };
    }

    private static double ValueOf(Routine routine, string[] names, List<Input> inputs, Point point, double[] outputs)
    {
        double[] values = [.. inputs.Select(each => each.IsOutput ? outputs[each.Place] : point.Named[each.Place])];
        Span<double> result = stackalloc double[1];
        routine.Run(
            ofThread ??= new Workspace(),
            PointBatch.Create([Point.Create([], [], double.NaN).WithNamed(names, values)]),
            result,
            1,
            CancellationToken.None
        );
        return result[0];
    }

    private static IEnumerable<Limit> LimitsOf(Clause clause, List<Input> inputs)
    {
        IEnumerable<Limit> Between(Expr output, Expr limit) =>
            output is NamedValue { Place: var place } && inputs[place].IsOutput && limit.IsConstant
                ? [new Limit(inputs[place].Place, new IndexMath(new Effort()).ValueOf(limit))]
                : [];

        return clause switch
        {
            Joined both => LimitsOf(both.First, inputs).Concat(LimitsOf(both.Second, inputs)),
            Comparison less => Between(less.Lesser, less.Greater).Concat(Between(less.Greater, less.Lesser)),
            _ => [],
        };
    }

    [GeneratedRegex(@"\A(.+)\[[0-9]+\]\z", RegexOptions.Singleline)]
    private static partial Regex CurvePoint();

    /// <summary>A named variable or an output, with its place among those.</summary>
    private sealed record Input(string Name, int Place, bool IsOutput);
}
