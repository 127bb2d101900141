namespace Mdm

open System
open System.Collections.Generic
open System.Numerics

/// <summary>An extensible rank-1 lattice sequence in base 2.</summary>
[<Sealed>]
type Lattice private (vector: int64[], maxLevel: int) =

    /// <summary>A lattice with the given generating vector.</summary>
    /// <param name="generatingVector">The components z_1, z_2, ..., all odd and positive.</param>
    /// <param name="maxPoints">The most points that the vector is known to serve, a power of 2.</param>
    static member Create(generatingVector: IEnumerable<int64>, maxPoints: int64) : Lattice =
        Require.notNull (nameof generatingVector) generatingVector
        let vector = Seq.toArray generatingVector

        Require.valid
            (nameof generatingVector)
            (vector.Length > 0 && vector |> Array.forall (fun z -> z > 0L && z % 2L = 1L))
            "A generating vector in base 2 needs one or more components, all odd and positive."

        Require.inRange (nameof maxPoints) (BitOperations.IsPow2 maxPoints) "The number of points must be a power of 2."
        Lattice(vector, BitOperations.Log2(uint64 maxPoints))

    /// <summary>The paper's vector (Section 7.3): 20 dimensions and up to 2^25 points.</summary>
    static member Default: Lattice =
        let first = [| 1L; 756581L; 694385L; 178383L; 437131L; 945527L; 62405L |]
        let second = [| 1079809L; 991997L; 750785L; 187845L; 1666795L; 491701L; 1092667L |]
        let third = [| 1279469L; 817683L; 1946073L; 1946073L; 1530387L; 686611L |]
        Lattice(Array.concat [| first; second; third |], 25)

    /// <summary>The number of components, and so the size of the largest set that it can serve.</summary>
    member _.Dimension: int = vector.Length

    /// <summary>The most points that it can serve.</summary>
    member _.MaxPoints: int64 = 1L <<< maxLevel

    /// Levels above 30 could not be held in an array.
    member internal _.MaxLevel: int = min maxLevel 30

    /// Coordinate `position` (from 0) of point i: frac(phi_2(i) z), with phi_2 the radical inverse.
    member internal _.Coordinate(position: int, i: int) : float =
        let inline swap (mask: uint32) (width: int) (bits: uint32) : uint32 =
            ((bits &&& mask) <<< width) ||| ((bits >>> width) &&& mask)

        let reversed =
            Buffers.Binary.BinaryPrimitives.ReverseEndianness(uint32 i)
            |> swap 0x0F0F0F0Fu 4
            |> swap 0x33333333u 2
            |> swap 0x55555555u 1

        float (reversed * uint32 vector[position]) / 4294967296.0
