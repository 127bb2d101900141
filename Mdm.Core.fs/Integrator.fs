namespace Mdm

open System
open System.Runtime.InteropServices
open System.Threading

module internal Estimators =

    /// Those of an adaptive method, in the order in which they get their trials.
    let all (settings: Settings) (outputs: int) : Estimator list =
        [
            if settings.Method <> IntegrationMethod.Sampling then
                GridEstimator.create settings
            if RegressionEstimator.suits settings outputs then
                RegressionEstimator.create settings outputs (GridEstimator.leastEvaluations settings)
            SamplingEstimator.create settings
        ]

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
            let settings = Settings.create options
            AdaptiveRun.execute settings (Estimators.all settings (Dispatcher.OutputsOf model)) model cancellationToken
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
