/// Random numbers as a pure function of their address, so that no generator has to be passed on.
module internal Mdm.RandomBits

/// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
let mix (state: uint64) : uint64 =
    let z = state + 0x9E3779B97F4A7C15UL
    let z = (z ^^^ (z >>> 30)) * 0xBF58476D1CE4E5B9UL
    let z = (z ^^^ (z >>> 27)) * 0x94D049BB133111EBUL
    z ^^^ (z >>> 31)

/// Number `index` of stream `stream`, as 64 random bits.
let bits (seed: int64) (stream: int) (index: int) : uint64 =
    mix (mix (mix (uint64 seed) + uint64 stream) + uint64 index)

/// The same as an odd multiple of 2^-52 in (0, 1). Adding a lattice
/// coordinate to it is exact, and never gives a multiple of 1/2.
let uniform (seed: int64) (stream: int) (index: int) : float =
    float (int64 ((bits seed stream index >>> 12) ||| 1UL)) / 4503599627370496.0
