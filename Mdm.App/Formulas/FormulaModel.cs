using System.Runtime.CompilerServices;
using LanguageExt;
using LanguageExt.Common;

namespace Mdm.App.Formulas;

/// <summary>A compiled formula.</summary>
/// <param name="Text">What the user wrote.</param>
/// <param name="Kernel">What computes it.</param>
/// <param name="LastNamedVariable">The last variable that it names by number or by the end of a range.</param>
/// <param name="HasNestedSums">Whether a point costs the square of its variables or more.</param>
internal sealed record Formula(string Text, Kernel Kernel, double LastNamedVariable, bool HasNestedSums)
{
    public static Validation<Error, Formula> Compile(string text, Measure measure, int? dimension)
    {
        try
        {
            var compiler = new Compiler(measure.Anchor, dimension);
            var kernel = compiler.Compile(Parser.Parse(text, dimension));
            return new Formula(text, kernel, compiler.LastNamedVariable, compiler.HasNestedSums);
        }
        catch (FormulaException fault)
        {
            return Error.New(Describe(text, fault));
        }
    }

    /// <summary>The message, and under it the part of the formula around the fault, with a mark.</summary>
    private static string Describe(string text, FormulaException fault)
    {
        var at = Math.Min(fault.Column - 1, text.Length);
        var (start, end) = (Math.Max(0, at - 50), Math.Min(text.Length, at + 25));
        var shown = string.Concat(text[start..end].Select(c => char.IsControl(c) || char.IsSurrogate(c) ? ' ' : c));
        var hasDecimalComma = Enumerable
            .Range(1, Math.Max(0, text.Length - 2))
            .Any(k => text[k] == ',' && char.IsAsciiDigit(text[k - 1]) && char.IsAsciiDigit(text[k + 1]));
        var hint = hasDecimalComma ? " If a comma is meant as a decimal comma, write a point instead." : "";
        return $"In the formula, at column {fault.Column}: {fault.Message}{hint}\n    {shown}\n    {new string(' ', at - start)}^";
    }
}

/// <summary>Formulas as a model, one for each output.</summary>
internal sealed class FormulaModel(IReadOnlyList<Formula> formulas) : IModel
{
    [ThreadStatic]
    private static Frame? threadFrame;

    public int OutputCount => formulas.Count;

    /// <summary>For a formula that is known to be right.</summary>
    public static FormulaModel Of(string text, Measure measure, int? dimension) =>
        new(
            [
                Formula
                    .Compile(text, measure, dimension)
                    .Match(
                        formula => formula,
                        errors => throw new ArgumentException(errors.Head.Message, nameof(text))
                    ),
            ]
        );

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
    {
        var frame = threadFrame ??= new Frame();
        var outputs = formulas.Count;
        frame.Begin(batch);
        var column = frame.Rent();
        for (var output = 0; output < outputs; output++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            formulas[output].Kernel.Run(frame, frame.Used(column));
            if (outputs == 1)
            {
                column.AsSpan(0, batch.Count).CopyTo(results);
                break;
            }

            for (var i = 0; i < batch.Count; i++)
            {
                results[(i * outputs) + output] = column[i];
            }
        }

        frame.Return(column);
    }
}
