// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic

/// The parameters of Omega_l = c1 (l!)^b1 and omega_j = c2 j^(-b2) (Section 6).
type internal PodFamily =
    {
        C1: float
        C2: float
        B1: float
        B2: float
    }

/// <summary>
/// Product and order dependent weights w(u) = Omega_|u| * prod omega_j (Section 2 of the paper),
/// which bound how much each set of variables matters.
/// </summary>
[<Sealed; StructuredFormatDisplay("{Display}")>]
type PodWeights private (order: int -> float, product: int -> float, family: PodFamily option) =

    /// <summary>The family w(u) = c1 (|u|!)^b1 * prod c2 j^(-b2), for which a threshold can be computed.</summary>
    /// <param name="c1">The weight of the empty set. Positive.</param>
    /// <param name="c2">The factor for each variable. Positive, and at most 2^(b2 - b1).</param>
    /// <param name="b1">The growth with the size of a set. At least 0.</param>
    /// <param name="b2">The decay with the index. Above 1 and above b1.</param>
    static member Create(c1: float, c2: float, b1: float, b2: float) : PodWeights =
        Require.positive (nameof c1) c1
        Require.positive (nameof c2) c2
        Require.inRange (nameof b1) (b1 >= 0.0 && Double.IsFinite b1) "The value of b1 must be finite and at least 0."

        Require.inRange
            (nameof b2)
            (b2 > max 1.0 b1 && Double.IsFinite b2)
            "The weights are not summable: b2 must be finite, above 1 and above b1."

        // Omega_(l+1) omega_(l+1) / Omega_l = c2 (l + 1)^(b1 - b2) is largest at l = 1.
        let most = 2.0 ** (b2 - b1)

        Require.inRange
            (nameof c2)
            (c2 <= most)
            ("The weights break the POD condition, that a further variable never makes a set heavier: c2 must be at most 2^(b2 - b1) = "
             + Require.text "G6" most
             + ".")

        let rec factorial (n: int) : float =
            if n < 2 then 1.0 else float n * factorial (n - 1)

        let family = { C1 = c1; C2 = c2; B1 = b1; B2 = b2 }
        PodWeights((fun size -> c1 * factorial size ** b1), (fun j -> c2 * float j ** -b2), Some family)

    /// <summary>
    /// Any sequences. They are checked as far as an active set uses them, and need a threshold from the caller.
    /// </summary>
    /// <param name="order">Omega_l for l = 0, 1, ..., with Omega_(l+1) omega_(l+1) at most Omega_l from l = 1 on.</param>
    /// <param name="product">omega_j for j = 1, 2, ..., non-negative and non-increasing.</param>
    static member FromSequences(order: Func<int, float>, product: Func<int, float>) : PodWeights =
        Require.notNull (nameof order) order
        Require.notNull (nameof product) product

        let guarded (name: string) (sequence: Func<int, float>) (n: int) : float =
            let value = sequence.Invoke n
            Require.valid name (value >= 0.0 && Double.IsFinite value) "The weights must be finite and non-negative."
            value

        let orderAt, productAt =
            guarded (nameof order) order, guarded (nameof product) product

        let checkedOrder (size: int) : float =
            Require.valid
                (nameof order)
                (size < 2 || orderAt size * productAt size <= orderAt (size - 1) * (1.0 + 1e-14))
                "The weights break the POD condition Omega_(l+1) omega_(l+1) <= Omega_l."

            orderAt size

        let checkedProduct (j: int) : float =
            Require.valid
                (nameof product)
                (j < 2 || productAt j <= productAt (j - 1))
                "The sequence omega_j must not increase."

            productAt j

        PodWeights(checkedOrder, checkedProduct, None)

    /// Omega_size.
    member internal _.Order(size: int) : float = order size

    /// omega_j.
    member internal _.Product(j: int) : float = product j

    member internal _.Family: PodFamily option = family

    /// <summary>The weight w(u) of a set.</summary>
    /// <param name="variables">The set u: different indices, counted from 1.</param>
    member _.Weight(variables: IEnumerable<int>) : float =
        Require.notNull (nameof variables) variables
        let set = variables |> Seq.toArray |> Array.sort

        Require.valid
            (nameof variables)
            (Array.forall ((<) 0) set && (Array.distinct set).Length = set.Length)
            "A set holds different indices, counted from 1."

        order set.Length * Array.fold (fun total j -> total * product j) 1.0 set

    member private this.Display: string = this.ToString()

    /// <summary>The formula of the weights.</summary>
    override _.ToString() : string =
        match family with
        | Some f ->
            let show = Require.text "G6"

            "w(u) = "
            + show f.C1
            + " (|u|!)^"
            + show f.B1
            + " prod "
            + show f.C2
            + " j^-"
            + show f.B2
        | None -> "w(u) = Omega_|u| prod omega_j"
