namespace Mdm

/// How much effort a run spends, by what its model costs. No rule depends on the cost in any other way.
/// Work is counted in coordinates: one is what it takes to write one variable of one point.
type internal Policy =
    {
        /// What a unit of our own work costs, in evaluations of the model.
        WorkCost: float
        /// The work that the model takes for a point, whatever its length.
        PointWork: float
        /// The work of the sample that checks every result.
        CheckWork: float
        /// The least work for each block of late variables, in case one of them matters only rarely.
        BlockWork: float
        /// The evaluations that a second opinion on a doubtful result is worth.
        SecondOpinion: float
        /// How many variables are tried far out in their tails.
        FarTailVariables: int
        /// The most points of a scan for the regions of a rare event, if the work of a check pays for them.
        ScanPoints: int
        /// Whether values are kept, so that no point is evaluated twice.
        Remembers: bool
        /// Whether the points of a round go to the model in as few batches as the threads allow.
        HasWideRounds: bool
    }

    /// A check takes some hundredths of a second, and a second opinion about a second.
    static member Cheap: Policy =
        {
            WorkCost = 1.0
            PointWork = 16.0
            CheckWork = 8388608.0
            BlockWork = 1048576.0
            SecondOpinion = 8388608.0
            FarTailVariables = IntegrationOptions.MaxHorizon
            ScanPoints = 16384
            Remembers = false
            HasWideRounds = false
        }

    /// A solver is not sent eight deviations out, where it is likely to fail.
    static member Expensive: Policy =
        {
            WorkCost = 0.0
            PointWork = 1024.0
            CheckWork = 0.0
            BlockWork = 65536.0
            SecondOpinion = 32768.0
            FarTailVariables = 0
            ScanPoints = 0
            Remembers = true
            HasWideRounds = true
        }
