namespace Mdm.App.Formulas;

/// <summary>Bounds on an expression in indices. They are infinite where nothing is known.</summary>
internal readonly record struct Interval(double Least, double Most)
{
    private static readonly Interval Everything = new(double.NegativeInfinity, double.PositiveInfinity);

    public static Interval Of(Expr expr, Func<int, Interval> ofSlot) =>
        expr switch
        {
            Number number => new(number.Value, number.Value),
            IndexName name => ofSlot(name.Slot),
            Binary
            {
                Operator: Operator.Add or Operator.Subtract or Operator.Multiply or Operator.Min or Operator.Max
            } binary => AtCorners(binary.Operator, Of(binary.Left, ofSlot), Of(binary.Right, ofSlot)),
            _ => Everything,
        };

    private static Interval AtCorners(Operator op, Interval a, Interval b)
    {
        double[] corners =
        [
            Operations.Apply(op, a.Least, b.Least),
            Operations.Apply(op, a.Least, b.Most),
            Operations.Apply(op, a.Most, b.Least),
            Operations.Apply(op, a.Most, b.Most),
        ];
        return Array.Exists(corners, double.IsNaN) ? Everything : new(corners.Min(), corners.Max());
    }
}
