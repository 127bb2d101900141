namespace Mdm

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading

module internal Estimators =

    /// Those of an adaptive method, in the order in which they get their trials.
    let all (settings: Settings) (outputs: int) : Estimator list =
        [
            if settings.SeeksMeans && settings.Method <> IntegrationMethod.Sampling then
                GridEstimator.create settings
            if not settings.SeeksMeans || RegressionEstimator.suits settings outputs then
                RegressionEstimator.create settings outputs (GridEstimator.leastEvaluations settings)
            if settings.SeeksMeans then
                RareMeans.around settings (SamplingEstimator.create settings)

            for place in 0 .. settings.Conditions.Length - 1 do
                ImportanceEstimator.create settings place

                if RegressionEstimator.isWorthFitting settings 1 then
                    PolynomialEstimator.create settings place
        ]

    /// The grid needs every one of its points. So if failed runs are skipped, the others take over from it in any case.
    let successors (settings: Settings) (outputs: int) : Estimator list =
        if settings.Skips && settings.Method = IntegrationMethod.SparseGrid then
            List.tail (
                all
                    { settings with
                        Method = IntegrationMethod.Adaptive
                    }
                    outputs
            )
        else
            []

/// <summary>
/// Computes E[f(x_1, x_2, ...)] for independent, identically distributed x_j. The integrand is called
/// from several threads at once, unless <c>IntegrationOptions.Threads</c> is 1.
/// </summary>
[<AbstractClass; Sealed>]
type Integrator =

    /// <summary>Integrates a model, which may be vectorised or have several outputs.</summary>
    /// <param name="model">The integrand.</param>
    /// <param name="options">The measure, method, tolerance and so on.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.IntegrandException">The model failed, or gave NaN or infinity.</exception>
    /// <exception cref="T:Mdm.LimitExceededException">A paper's method would be too large to run.</exception>
    static member Integrate
        (
            model: IModel,
            options: IntegrationOptions,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : IntegrationResult =
        Require.notNull (nameof model) model
        Require.notNull (nameof options) options

        match Checked.kindOf (options.Method.GetValueOrDefault IntegrationMethod.Adaptive) with
        | MethodKind.Adaptive ->
            let settings, outputs = Settings.create options, Dispatcher.OutputsOf model
            settings.Names.RequireCount outputs

            AdaptiveRun.execute
                settings
                (Estimators.all settings outputs, Estimators.successors settings outputs)
                (if settings.Skips then
                     Some(StandIn.fit settings CancellationToken.None)
                 else
                     None)
                model
                cancellationToken
        | MethodKind.Smolyak
        | MethodKind.Combination
        | MethodKind.Qmc -> Plan.Create(options, cancellationToken).Integrate(model, cancellationToken)

    /// <summary>Integrates a function.</summary>
    /// <param name="integrand">The function.</param>
    /// <param name="options">The measure, method, tolerance and so on.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.IntegrandException">The function threw, or gave NaN or infinity.</exception>
    /// <exception cref="T:Mdm.LimitExceededException">A paper's method would be too large to run.</exception>
    static member Integrate
        (
            integrand: Func<Point, float>,
            options: IntegrationOptions,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : IntegrationResult =
        Integrator.Integrate(Model.FromFunction integrand, options, cancellationToken)

    /// <summary>Integrates a function of variables that are uniform on [-1/2, 1/2], by the adaptive method.</summary>
    /// <param name="integrand">The function.</param>
    /// <param name="tolerance">The absolute error.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.IntegrandException">The function threw, or gave NaN or infinity.</exception>
    static member Integrate
        (
            integrand: Func<Point, float>,
            [<Optional; DefaultParameterValue(1e-6)>] tolerance: float,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : IntegrationResult =
        Require.positive (nameof tolerance) tolerance
        Integrator.Integrate(integrand, IntegrationOptions(Tolerance = tolerance), cancellationToken)

    /// <summary>
    /// Points at which to run a model elsewhere, for <c>Analyse</c>. They fill the space, and a larger count begins with those of a smaller one.
    /// </summary>
    /// <param name="count">How many, up to 262,144.</param>
    /// <param name="options">The variables and the seed. Numbered variables need a <c>Dimension</c>.</param>
    /// <exception cref="T:Mdm.LimitExceededException">The points would take more than <c>MaxMemory</c>.</exception>
    static member Design(count: int, options: IntegrationOptions) : IReadOnlyList<Point> =
        let count =
            Checked.between (nameof count) 1 IntegrationOptions.MaxDesignPoints count

        Array.AsReadOnly(DesignPoints.create (fst (Settings.forData options)) count)

    /// <summary>
    /// The mean and the statistics from runs that have been made, at any points that were drawn from the distributions, in any order.
    /// With no tolerance, statistic or probability in the options, it gives the variance. <c>MaxEvaluations</c> plays no part.
    /// </summary>
    /// <param name="points">For each run: the values of the named variables, in order, and then of x_1 to x_Dimension.</param>
    /// <param name="outputs">For each run: its outputs. If one is not finite, the run has failed and is skipped. A run that was not made has none.</param>
    /// <param name="options">The variables, the statistics and their tolerances.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.IntegrandException">Over a tenth of the probability fails.</exception>
    static member Analyse
        (
            points: IReadOnlyList<float[]>,
            outputs: IReadOnlyList<float[]>,
            options: IntegrationOptions,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : IntegrationResult =
        Require.notNull (nameof points) points
        Require.notNull (nameof outputs) outputs
        let settings, numbered = Settings.forData options
        DataRun.execute settings (Rows.create settings numbered points outputs) cancellationToken

    /// <summary>The same from points as a model gets them, such as those of <c>Design</c>.</summary>
    /// <param name="points">For each run: its point, with every named variable.</param>
    /// <param name="outputs">For each run: its outputs. If one is not finite, the run has failed and is skipped. A run that was not made has none.</param>
    /// <param name="options">The variables, the statistics and their tolerances.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="T:Mdm.IntegrandException">Over a tenth of the probability fails.</exception>
    static member Analyse
        (
            points: IReadOnlyList<Point>,
            outputs: IReadOnlyList<float[]>,
            options: IntegrationOptions,
            [<Optional; DefaultParameterValue(CancellationToken())>] cancellationToken: CancellationToken
        ) : IntegrationResult =
        Require.notNull (nameof points) points
        let settings, numbered = Settings.forData options

        let valuesOf (point: Point) : float[] =
            [|
                for variable in settings.Inputs.Variables -> point.Named[variable.Name]
                for j in 1..numbered -> point[j]
            |]

        Integrator.Analyse(Seq.toArray (Seq.map valuesOf points), outputs, options, cancellationToken)
