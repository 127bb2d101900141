namespace Mdm

open System

/// The rules of Sections 3.2 and 5: a lattice sequence under `Shifts` random shifts, or under none.
[<NoComparison; NoEquality>]
type internal ShiftedLattice =
    {
        Lattice: Lattice
        Shifts: int
        Seed: int64
        Measure: PlainMeasure
        /// Whether the last bits of a point may give way to speed.
        IsCheap: bool
    }

/// A method of the paper, with the quadrature that it stands on.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal PaperMethod =
    | Smolyak of Rule
    | Combination of Rule
    | Qmc of ShiftedLattice

/// What decides the levels: the error request epsilon, and the q and G of the quadrature's error bound.
[<NoComparison; NoEquality>]
type internal ErrorRequest =
    {
        Tolerance: float
        ConvergenceOrder: float
        ErrorConstant: int -> float
    }

/// The options of a paper's method, checked and with their defaults filled in.
[<NoComparison; NoEquality>]
type internal PaperSettings =
    {
        Name: IntegrationMethod
        Method: PaperMethod
        Naive: bool
        Anchor: float
        Weights: PodWeights option
        Threshold: Nullable<float>
        Dimension: Nullable<int>
        Request: ErrorRequest
        MaxEvaluations: int64
        MaxMemory: int64
        Threads: int
        Names: OutputNames
        Report: IntegrationProgress -> unit
    }

module internal PaperSettings =

    let private measureOf (options: IntegrationOptions) : PlainMeasure =
        Require.valid
            (nameof options.Variables)
            (options.Variables.Count = 0)
            "The paper's methods take no named variables. Use the adaptive method."

        Require.valid
            (nameof options.Measure)
            options.Measure.Plain.IsSome
            "The paper's methods take only a uniform or a normal measure. Use the adaptive method."

        options.Measure.Plain.Value

    let private ruleOf (options: IntegrationOptions) (measure: PlainMeasure) : Rule =
        let normal = measure.IsNormal

        let kind =
            options.Rule.GetValueOrDefault(
                if normal then
                    QuadratureRule.Gauss
                else
                    QuadratureRule.Trapezoidal
            )

        Checked.between (nameof options.Rule) 0 (int QuadratureRule.Gauss) (int kind)
        |> ignore

        Require.valid
            (nameof options.Rule)
            (kind = QuadratureRule.Gauss || not normal)
            "A normal measure needs the Gauss rule."

        Rule.create kind measure

    let private latticeOf (options: IntegrationOptions) (measure: PlainMeasure) : ShiftedLattice =
        let shifts =
            options.Shifts.GetValueOrDefault IntegrationOptions.DefaultShifts
            |> Checked.between (nameof options.Shifts) 0 IntegrationOptions.MaxShifts

        Require.valid
            (nameof options.Shifts)
            (shifts > 0 || not measure.IsNormal)
            "The unshifted lattice has points at infinity under a normal measure. Use one or more shifts."

        {
            Lattice =
                match options.Lattice with
                | null -> Lattice.Default
                | given -> given
            Shifts = shifts
            Seed = options.Seed
            Measure = measure
            IsCheap = Checked.isCheap options
        }

    let private requestOf (options: IntegrationOptions) : ErrorRequest =
        {
            Tolerance =
                Checked.positive (nameof options.Tolerance) IntegrationOptions.DefaultPaperTolerance options.Tolerance
            ConvergenceOrder = Checked.positive (nameof options.ConvergenceOrder) 2.0 options.ConvergenceOrder
            ErrorConstant =
                match options.ErrorConstant with
                | null -> fun _ -> 1.0
                | given -> fun size -> Checked.positive (nameof options.ErrorConstant) 1.0 (Nullable(given.Invoke size))
        }

    let create (options: IntegrationOptions) : PaperSettings =
        let name = Checked.method IntegrationMethod.Smolyak options

        let method =
            match Checked.kindOf name with
            | MethodKind.Smolyak -> PaperMethod.Smolyak(ruleOf options (measureOf options))
            | MethodKind.Combination -> PaperMethod.Combination(ruleOf options (measureOf options))
            | MethodKind.Qmc -> PaperMethod.Qmc(latticeOf options (measureOf options))
            | MethodKind.Adaptive ->
                raise (ArgumentException("An adaptive method cannot be planned ahead.", nameof options.Method))

        {
            Name = name
            Method = method
            Naive = options.Naive
            Anchor = options.Measure.Anchor
            Weights = Option.ofObj options.Weights
            Threshold = options.Threshold
            Dimension = options.Dimension
            Request = requestOf options
            MaxEvaluations = options.MaxEvaluations.GetValueOrDefault Int64.MaxValue
            MaxMemory = options.MaxMemory
            Threads = Checked.threads options
            Names = OutputNames.Create options.OutputNames
            Report = Checked.report options
        }

    let weightsOf (settings: PaperSettings) : PodWeights =
        match settings.Weights with
        | Some weights -> weights
        | None -> raise (ArgumentException("The paper's methods need weights.", nameof settings.Weights))
