/// Looks for what a few check points miss, such as a rare event: the mean of (f - p)^2 over a large sample of the first variables.
module internal Mdm.Search

open System

/// The points that a cheap model can afford, with the work of the polynomial.
let affordable (settings: Settings) (p: Polynomial) : int64 =
    let terms = p.Parents.Length + (p.Terms |> Array.sumBy (fst >> Array.length))

    max
        Moves.LeastPoints
        (Moves.CheapWork
         / int64 (Moves.firstVariables settings + 16 * p.Origin.Length + terms / 16))

/// By output: the root mean square of f - p at up to some points, in standard deviations of p. They are the same points each time.
let misfit (study: Study) (p: Polynomial) (points: int64) : float[] =
    let outputs, units =
        study.Outputs, Array.init study.Outputs (Polynomial.deviation p)

    let square (batch: PointBatch) (values: float[]) (results: float[]) : unit =
        let centred =
            Polynomial.centred p batch.Count (Polynomial.inBatch study.Settings.Measure (fun j -> j - 1) batch)

        for at in 0 .. centred.Length - 1 do
            let o = at % outputs
            let r = (values[at] - p.Origin[o] - p.Means[o] - centred[at]) / units[o]

            results[at] <-
                if Double.IsFinite values[at] then
                    Double.MinNumber(r * r, 1e200)
                else
                    values[at]

    let sampler =
        { study.Sampler(study.Derived(outputs, square)) with
            Stream = fun () -> Study.FirstStream
        }

    let sample =
        Sample(sampler, Frame.plain (Array.zeroCreate outputs) (Moves.firstVariables study.Settings), Whole [||])

    sample.Extend(1L <<< Numerics.BitOperations.Log2(uint64 (points / int64 Spread.Replicates)))

    sample.Readings
    |> Array.map (fun reading -> sqrt (reading.Mean + reading.StandardError))
