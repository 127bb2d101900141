namespace Mdm

open System.Collections.Generic

/// The order of steps: by minus their profits, and equal ones by their numbers.
[<Struct>]
type internal Rank = { Loss: float; Step: int }

/// All of the grid estimator that is mutable: the evaluated grid, what has been worked out from its values, and room
/// for arrays. All the states of one run share it, so only the latest may take a step.
[<NoComparison; NoEquality>]
type internal Workspace =
    {
        Settings: Settings
        Grid: SparseGrid
        Interpolant: Interpolant
        Expansion: Lazy<Expansion>
        /// By output.
        Indicators: KnownIndicators[]
        Observed: Scratch<float>
        Sizes: Scratch<float>
        Forecasts: Scratch<float>
        Queue: PriorityQueue<int, Rank>
    }

    static member Create(settings: Settings, grid: SparseGrid) : Workspace =
        {
            Settings = settings
            Grid = grid
            Interpolant = Interpolant grid
            Expansion = lazy (Expansion grid)
            Indicators = Array.init grid.Origin.Length (fun _ -> KnownIndicators())
            Observed = Scratch()
            Sizes = Scratch()
            Forecasts = Scratch()
            Queue = PriorityQueue()
        }

    /// The bytes that the grid may still take. The values of a batch must fit one array, too.
    member this.Room: float = min 8e9 (Settings.gridMemory this.Settings - this.Grid.Bytes)
