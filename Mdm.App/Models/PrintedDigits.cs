namespace Mdm.App.Models;

/// <summary>Watches how many digits a program prints, to tell whether they can support the tolerance.</summary>
internal sealed class PrintedDigits
{
    private readonly Lock watching = new();
    private Output[] outputs = [];

    public void Observe(PrintedNumber[] answer)
    {
        lock (watching)
        {
            if (outputs.Length == 0)
            {
                outputs = Array.ConvertAll(answer, number => new Output(number.Value));
            }

            for (var k = 0; k < Math.Min(answer.Length, outputs.Length); k++)
            {
                outputs[k].Observe(answer[k]);
            }
        }
    }

    /// <summary>A warning about the output that is worst off, or null if all have digits enough.</summary>
    public string? Warning(IntegrationResult result, Func<OutputResult, double> toleranceOf)
    {
        var worst = outputs
            .Take(result.Outputs.Count)
            .Select(
                (output, k) =>
                    (
                        Number: k + 1,
                        output.Digits,
                        Error: 2 * output.Rounding * result.NoiseAmplification,
                        Tolerance: toleranceOf(result.Outputs[k])
                    )
            )
            .Where(each => each.Error > each.Tolerance && each.Tolerance > 0)
            .OrderByDescending(each => each.Error / each.Tolerance)
            .FirstOrDefault();
        if (worst.Number == 0)
        {
            return null;
        }

        var which = result.Outputs[worst.Number - 1].Name ?? (outputs.Length > 1 ? $"output {worst.Number}" : null);
        var needed = Math.Min(17, worst.Digits + (int)Math.Ceiling(Math.Log10(worst.Error / worst.Tolerance)) + 1);
        return $"The program prints {worst.Digits} significant digits{(which is null ? "" : $" of {which}")}, and the method amplifies "
            + $"their rounding to about {worst.Error:0.0e0}, above the tolerance {worst.Tolerance:0.#e0}. At least {needed} digits are needed: "
            + "print with repr in Python, %.17g in C or ES25.17 in Fortran.";
    }

    private sealed class Output(double first)
    {
        private double largest;
        private int finestPlace = int.MaxValue;
        private long varied;
        private long full;
        private bool isIndicator = true;

        public int Digits { get; private set; }

        /// <summary>
        /// The standard deviation of the rounding. A format that rounds uses all its digits most of the time.
        /// Short answers of many lengths, such as 0.25 and 0.0625, are exact. So are those of an indicator.
        /// </summary>
        public double Rounding =>
            Digits >= 15 || isIndicator || varied == 0 || 2 * full < varied
                ? 0
                : Math.Pow(10, Math.Max(finestPlace, Math.Floor(Math.Log10(largest)) - Digits + 1)) / Math.Sqrt(12);

        public void Observe(PrintedNumber number)
        {
            isIndicator &= number.Value is 0 or 1;
            if (number.Value != first && number.Value != 0)
            {
                full = number.Digits > Digits && number.LastPlace < finestPlace ? 0 : full;
                (Digits, finestPlace) = (Math.Max(Digits, number.Digits), Math.Min(finestPlace, number.LastPlace));
                largest = Math.Max(largest, Math.Abs(number.Value));
                full += number.Digits == Digits || number.LastPlace == finestPlace ? 1 : 0;
                varied++;
            }
        }
    }
}
