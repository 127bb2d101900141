/// What a result says of regression: its terms, its surrogate and what it rests on.
module internal Mdm.RegressionDescription

open System

let create (settings: Settings) (state: Regression) : Description =
    let count = state.Points.Length

    let termsOf (o: int) : Terms option =
        match state.Outputs[o] with
        | Some own -> Some own.Fitted.Terms
        | None when count > 0 && not state.Varies[o] -> Some(Terms.constant state.Values[o].[0])
        | None -> None

    let all = Array.init state.Outputs.Length termsOf |> Array.choose id

    let sets =
        all
        |> Seq.collect _.Products
        |> Seq.map (Array.map (_.Variable >> settings.Inputs.Place))

    let validated = "cross-validated at " + Require.counted count "random point"

    { Description.Nothing with
        ActiveSet =
            if all.Length > 0 then
                Some(lazy (ActiveSet(SetTree.ofSets (Seq.toArray (Seq.distinct sets)), Nullable())))
            else
                None
        Amplification = 1.0 / sqrt (float (max 1 count))
        Surrogate =
            if settings.Statistics.IsAny && all.Length = state.Outputs.Length then
                Some(
                    Surrogate(
                        settings.Inputs,
                        Terms.toPolynomial all,
                        state.Outputs |> Array.map (Option.fold (fun _ -> _.Figures.Size) 0.0),
                        count
                    )
                )
            else
                None
        Source =
            fun quantity ->
                match state.Outputs[quantity.Output] with
                | Some own ->
                    "a polynomial of "
                    + Require.counted (1L + own.Fitted.Terms.Products.LongLength) "term"
                    + ", "
                    + validated
                | None -> Require.counted count "random point"
        Grounds =
            state.Probes
            |> Option.map (fun probes ->
                "a polynomial that was "
                + validated
                + ", and tried at "
                + string probes.Places.Length
                + " edges and corners")
    }
