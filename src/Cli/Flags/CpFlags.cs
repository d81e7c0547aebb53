namespace Hpc.Cli;

/// <summary>The flags that cp and rank share for a tensor, beyond those of every factorisation.</summary>
internal sealed class CpFlags
{
    private const int EveryMode = -1;

    private readonly Option<int[]> _signed = Flag.Repeated<int[], int>(
        "--signed", "K", "Let factor K of a tensor, counted from 0, be negative", "modes such as 0 or 0,2",
        Flag.TryParseIndices, modes => modes);

    private readonly Option<(int Mode, double Value)[]> _l1 = Penalty("--l1", "V·‖U‖₁");
    private readonly Option<(int Mode, double Value)[]> _l2 = Penalty("--l2", "½·V·‖U‖²");

    public Option[] All => [_signed, _l1, _l2];

    public CpOptions Options(ParseResult line, int order) => new()
    {
        SignedModes = line.GetValue(_signed) ?? [],
        L1 = ForEachMode(line, _l1, order),
        L2 = ForEachMode(line, _l2, order),
    };

    private static Option<(int, double)[]> Penalty(string name, string term) =>
        Flag.Repeated<(int, double), (int, double)>(
            name, "[K=]V", $"Add {term} to the objective for each factor U of a tensor, or for factor K",
            "a finite number, zero or more, with or without a mode, such as 0.1 or 2=0.1", TryParse, one => [one]);

    private static bool TryParse(string text, out (int Mode, double Value) penalty)
    {
        string[] parts = text.Split('=', 2);
        penalty = (EveryMode, Flag.Number(parts[^1]) ?? double.NaN);
        return (parts.Length == 1 || (int.TryParse(parts[0], out penalty.Mode) && penalty.Mode >= 0))
            && penalty.Value is >= 0 and <= double.MaxValue;
    }

    /// <summary>A value for one mode overrides one for all.</summary>
    private static double[] ForEachMode(ParseResult line, Option<(int Mode, double Value)[]> flag, int order)
    {
        (int Mode, double Value)[] given = line.GetValue(flag) ?? [];
        if (given.Any(each => each.Mode >= order) || given.DistinctBy(each => each.Mode).Count() < given.Length)
        {
            throw new BadInputException($"{flag.Name}: T has modes 0 to {order - 1}, and each takes one value.");
        }

        (int Mode, double Value) forAll = given.FirstOrDefault(each => each.Mode == EveryMode);
        return [.. Enumerable.Range(0, order).Select(mode =>
            given.FirstOrDefault(each => each.Mode == mode, forAll).Value)];
    }
}
