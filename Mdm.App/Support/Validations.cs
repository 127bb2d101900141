using System.Runtime.CompilerServices;
using LanguageExt;
using LanguageExt.Common;

namespace Mdm.App.Support;

/// <summary>
/// Combines readings that do not depend on each other, so that the faults of all are listed. They are kept in arrays
/// and walked by loops, because LINQ over a struct of another library is compiled anew at each start.
/// </summary>
internal static class Validations
{
    public static Validation<Error, T>[] ReadEach<TItem, T>(
        this IReadOnlyList<TItem> items,
        Func<TItem, Validation<Error, T>> read
    )
    {
        var readings = new Validation<Error, T>[items.Count];
        for (var k = 0; k < readings.Length; k++)
        {
            readings[k] = read(items[k]);
        }

        return readings;
    }

    /// <summary>The values of those that succeeded.</summary>
    public static List<T> Values<T>(this Validation<Error, T>[] readings)
    {
        var values = new List<T>();
        foreach (var reading in readings)
        {
            if (reading.IsSuccess)
            {
                values.Add((T)reading);
            }
        }

        return values;
    }

    /// <summary>All the values, or all the faults.</summary>
    public static Validation<Error, List<T>> All<T>(this Validation<Error, T>[] readings) =>
        readings.Values() is var values && values.Count == readings.Length ? values : Sequenced(readings);

    /// <summary>For the items of one list, whose faults mostly have one cause.</summary>
    public static Validation<Error, List<T>> AllOrFirstFault<T>(this Validation<Error, T>[] readings) =>
        readings.All() is var all && all.IsSuccess ? all : all.FailToSeq().Head;

    /// <summary>The value, unless there are faults.</summary>
    public static Validation<Error, T> Unless<T>(this T value, IReadOnlyCollection<Error> faults) =>
        faults.Count == 0 ? value : faults.ToSeq();

    /// <summary>For what depends on a reading, and is to have its own faults found even if that failed.</summary>
    public static T Or<T>(this Validation<Error, T> reading, T standIn) => reading.IsSuccess ? (T)reading : standIn;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Validation<Error, List<T>> Sequenced<T>(Validation<Error, T>[] readings) =>
        readings.AsEnumerable().Sequence().Map(values => values.ToList());
}
