using System.Numerics;
using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Mdm.App.Output;

/// <summary>A line in a plot. Lines of one colour belong together, and a dashed one has open marks.</summary>
internal sealed record Curve(
    string Name,
    IEnumerable<(double X, double Y)> Points,
    int Colour = 0,
    bool IsDashed = false
);

/// <summary>A bar for each label of a plot: a share of the variance, with its error if that is known.</summary>
internal sealed record Shares(string Name, IEnumerable<(double Value, double? Error)> Bars);

/// <summary>Plots as SVG.</summary>
internal static partial class Charts
{
    /// <summary>From Okabe and Ito's palette, which colour-blind readers can tell apart.</summary>
    private static readonly OxyColor[] Colours =
    [
        OxyColor.Parse("#0072B2"),
        OxyColor.Parse("#D55E00"),
        OxyColor.Parse("#009E73"),
        OxyColor.Parse("#777777"),
    ];

    private static readonly MarkerType[] Marks =
    [
        MarkerType.Circle,
        MarkerType.Square,
        MarkerType.Triangle,
        MarkerType.None,
    ];

    /// <summary>The colour for a line that only guides the eye.</summary>
    public const int Guide = 3;

    public static string LogLog(string title, string xTitle, string yTitle, IReadOnlyList<Curve> curves)
    {
        var plot = NewPlot(title);
        foreach (var curve in curves)
        {
            var colour = Colours[curve.Colour];
            var line = new LineSeries
            {
                Title = curve.Name,
                Color = colour,
                LineStyle = curve.IsDashed ? LineStyle.Dash : LineStyle.Solid,
                MarkerType = Marks[curve.Colour],
                MarkerSize = curve.Colour == 0 ? 4 : 3,
                MarkerStroke = colour,
                MarkerFill = curve.IsDashed ? OxyColors.White : colour,
            };
            line.Points.AddRange(
                curve.Points.Where(point => point.X > 0 && point.Y > 0).Select(point => new DataPoint(point.X, point.Y))
            );
            plot.Series.Add(line);
        }

        var points = plot.Series.OfType<LineSeries>().SelectMany(line => line.Points).ToList();
        plot.Axes.Add(LogAxis(AxisPosition.Bottom, xTitle, points.Select(point => point.X)));
        plot.Axes.Add(LogAxis(AxisPosition.Left, yTitle, points.Select(point => point.Y)));
        plot.Legends.Add(LegendOfLines());
        return Svg(plot, 440);
    }

    /// <summary>Plain lines. The scale below is logarithmic if the points are about evenly spaced on that.</summary>
    public static string Lines(IReadOnlyList<Curve> curves)
    {
        var plot = NewPlot("");
        foreach (var curve in curves)
        {
            var line = new LineSeries
            {
                Title = curve.Name,
                Color = Colours[curve.Colour],
                LineStyle = curve.IsDashed ? LineStyle.Dash : LineStyle.Solid,
            };
            line.Points.AddRange(
                curve.Points.Where(point => double.IsFinite(point.Y)).Select(point => new DataPoint(point.X, point.Y))
            );
            plot.Series.Add(line);
        }

        double[] places = [.. curves[0].Points.Select(point => point.X).Order()];
        var isLogarithmic =
            places[0] > 0 && places[^1] > 30 * places[0] && places[places.Length / 2] < 0.2 * places[^1];
        plot.Axes.Add(isLogarithmic ? LogAxis(AxisPosition.Bottom, "", places) : PlainAxis(AxisPosition.Bottom, ""));
        plot.Axes.Add(PlainAxis(AxisPosition.Left, "value"));
        plot.Legends.Add(LegendOfLines());
        return Svg(plot, 360);
    }

    /// <summary>Bars from top to bottom, on a logarithmic scale. The values must be positive.</summary>
    public static string Bars(string title, string valueTitle, IReadOnlyList<(string Label, double Value)> bars)
    {
        var plot = NewPlot(title);
        var values = LogAxis(
            AxisPosition.Bottom,
            valueTitle,
            bars.SelectMany(bar => new[] { bar.Value / 2, bar.Value })
        );
        var series = new BarSeries { FillColor = Colours[0], BaseValue = values.Minimum };
        series.Items.AddRange(bars.Select(bar => new BarItem(bar.Value)));
        plot.Axes.Add(values);
        plot.Axes.Add(LabelAxis(bars.Select(bar => bar.Label)));
        plot.Series.Add(series);
        return Svg(plot, 110 + (20 * bars.Count));
    }

    /// <summary>Groups of bars from top to bottom, with whiskers.</summary>
    public static string Shares(IReadOnlyList<string> labels, params Shares[] kinds)
    {
        var plot = NewPlot("");
        foreach (var (colour, kind) in kinds.Index())
        {
            var series = new ErrorBarSeries
            {
                Title = kind.Name,
                FillColor = Colours[colour],
                ErrorWidth = 0.5,
            };
            series.Items.AddRange(kind.Bars.Select(bar => new ErrorBarItem(bar.Value, bar.Error ?? 0)));
            plot.Series.Add(series);
        }

        var values = PlainAxis(AxisPosition.Bottom, "share of the variance");
        (values.Minimum, values.Maximum) = (
            0,
            1.03 * Math.Clamp(kinds.SelectMany(kind => kind.Bars).Max(bar => bar.Value + (bar.Error ?? 0)), 1e-4, 1)
        );
        plot.Axes.Add(values);
        plot.Axes.Add(LabelAxis(labels));
        plot.Legends.Add(
            new Legend { LegendPlacement = LegendPlacement.Outside, LegendPosition = LegendPosition.RightTop }
        );
        return Svg(plot, 80 + ((8 + (12 * kinds.Length)) * labels.Count));
    }

    /// <summary>Marks that would overlap share a label, or go without.</summary>
    public static string Histogram(IReadOnlyList<HistogramBin> bins, IReadOnlyList<(string Label, double Value)> marks)
    {
        var plot = NewPlot("");
        var series = new RectangleBarSeries
        {
            FillColor = Colours[0],
            StrokeColor = OxyColors.White,
            StrokeThickness = 0.5,
            LabelFormatString = "",
        };
        foreach (var bin in bins)
        {
            series.Items.Add(new RectangleBarItem(bin.Lower, 0, bin.Upper, bin.Probability));
        }

        double[] ends = [bins[0].Lower, bins[^1].Upper, .. marks.Select(mark => mark.Value)];
        var (width, top, labelled) = (
            ends.Max() - ends.Min(),
            1.3 * bins.Max(bin => bin.Probability),
            double.NegativeInfinity
        );
        foreach (var same in marks.GroupBy(mark => mark.Value, mark => mark.Label).OrderBy(same => same.Key))
        {
            var hasRoom = same.Key - labelled > 0.025 * width;
            labelled = hasRoom ? same.Key : labelled;
            plot.Annotations.Add(
                new LineAnnotation
                {
                    Type = LineAnnotationType.Vertical,
                    X = same.Key,
                    Color = Colours[1],
                    StrokeThickness = 2,
                    Text = hasRoom ? string.Join(", ", same) : "",
                }
            );
        }

        var (values, heights) = (PlainAxis(AxisPosition.Bottom, "value"), PlainAxis(AxisPosition.Left, "probability"));
        (values.Minimum, values.Maximum) = (ends.Min() - (0.04 * width), ends.Max() + (0.04 * width));
        (heights.Minimum, heights.Maximum) = (0, top);
        values.LabelFormatter = value => Figures.Rounded(Math.Abs(value) < 1e-9 * width ? 0 : value, width / 100);
        values.IntervalLength = 90;
        plot.Axes.Add(values);
        plot.Axes.Add(heights);
        plot.Series.Add(series);
        return Svg(plot, 360);
    }

    private static Legend LegendOfLines() =>
        new()
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.RightTop,
            LegendLineSpacing = 4,
        };

    private static CategoryAxis LabelAxis(IEnumerable<string> labels)
    {
        var axis = new CategoryAxis
        {
            Position = AxisPosition.Left,
            StartPosition = 1,
            EndPosition = 0,
            GapWidth = 0.4,
            TickStyle = TickStyle.None,
        };
        axis.Labels.AddRange(labels);
        return axis;
    }

    private static LinearAxis PlainAxis(AxisPosition position, string title) =>
        new()
        {
            Position = position,
            Title = title,
            AxisTitleDistance = 10,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.Parse("#E5E5E5"),
        };

    private static PlotModel NewPlot(string title) =>
        new()
        {
            Title = title,
            TitleFontSize = 15,
            Background = OxyColors.White,
            DefaultFont = "Helvetica, Arial, sans-serif",
            Padding = new OxyThickness(8, 8, 16, 8),
        };

    /// <summary>From one whole power of ten to another, so that there are always labels.</summary>
    private static LogarithmicAxis LogAxis(AxisPosition position, string title, IEnumerable<double> values)
    {
        var powers = values.Select(Math.Log10).DefaultIfEmpty().ToList();
        var least = Math.Floor(powers.Min() + 1e-9);
        return new LogarithmicAxis
        {
            Position = position,
            Title = title,
            AxisTitleDistance = 10,
            Minimum = Math.Pow(10, least - 0.05),
            Maximum = Math.Pow(10, Math.Max(least + 1, Math.Ceiling(powers.Max() - 1e-9)) + 0.05),
            LabelFormatter = value => $"{value:0.#e0}",
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.Parse("#E5E5E5"),
        };
    }

    private static string Svg(PlotModel plot, int height)
    {
        var svg = SvgExporter.ExportToString(plot, 720, height, isDocument: true, new AmpleText());

        // The exporter numbers its clip paths from 1, and several plots share one page.
        var own = $"clip{svg.Aggregate(0u, (hash, c) => BitOperations.Crc32C(hash, c)):x8}-";
        svg = ClipPathId().Replace(svg[svg.IndexOf("<svg", StringComparison.Ordinal)..], own);
        return svg.Replace("<svg ", $"<svg viewBox=\"0 0 720 {height}\" ", StringComparison.Ordinal);
    }

    [GeneratedRegex(@"clipPath(?=\d)")]
    private static partial Regex ClipPathId();

    /// <summary>The reader's browser chooses the font, so labels get room for a wide one.</summary>
    private sealed class AmpleText() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(0.6 * fontSize * (text?.Length ?? 0), 1.1 * fontSize);
    }
}
