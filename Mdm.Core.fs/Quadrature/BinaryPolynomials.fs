/// Polynomials over the field of two elements, as integers whose bit k is the coefficient of x^k.
module internal Mdm.BinaryPolynomials

open System.Collections
open System.Collections.Generic
open System.Numerics

let degree (p: int) : int = BitOperations.Log2(uint32 p)

/// x^degree p(1/x): the coefficients in reverse.
let reciprocal (p: int) : int =
    let mutable reversed = 0

    for k in 0 .. degree p do
        reversed <- (reversed <<< 1) ||| ((p >>> k) &&& 1)

    reversed

/// The first irreducible polynomials, in increasing order but with each followed by its reciprocal.
/// They come from the sieve of Eratosthenes, and there are at least 2^n / n up to degree n.
let irreducible (count: int) : int[] =
    let mutable top = 1

    while (1 <<< top) / top < count do
        top <- top + 1

    let isComposite, found = BitArray(2 <<< top), List<int>()

    for p in 2 .. isComposite.Length - 1 do
        if not isComposite[p] then
            if 2 * degree p <= top then
                // The other factor runs through a Gray code, so each multiple is one step from the last.
                let mutable multiple = p

                for step in 2 .. (2 <<< (top - degree p)) - 1 do
                    multiple <- multiple ^^^ (p <<< BitOperations.TrailingZeroCount step)
                    isComposite[multiple] <- true

            if p = 2 || reciprocal p = p then
                found.Add p
            elif reciprocal p > p then
                found.AddRange [| p; reciprocal p |]

    found.GetRange(0, count).ToArray()
