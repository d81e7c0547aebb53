using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;

namespace Hpc.Solvers.Tests;

/// <summary>
/// The direction of the dependencies in src/Solvers, read from the compiled types. A public type keeps the root namespace, so
/// the layer of a type is the folder of its file.
/// </summary>
[Category("Slow")]
public partial class LayerTests
{
    /// <summary>Each line may use those above it. The folders on one line may not use each other.</summary>
    private static readonly string[][] Layers =
    [
        ["Contracts"],
        ["Runtime"],
        ["Linear"],
        ["Engines/Box", "Engines/Kkt", "Engines/MatrixFree"],
        ["Engines/SparseBox", "Engines/Batch"],
        ["Problems/Nqp", "Problems/Nnls", "Problems/Qp/Model", "Problems/Factorization/Model"],
        ["Problems/Qp/Termination", "Problems/Factorization/Data"],
        ["Problems/Qp/Alm", "Problems/Qp/Dual", "Problems/Qp/Interior", "Problems/Factorization/Updates", "Problems/Factorization/Separable"],
        ["Problems/Qp/Routing", "Problems/Factorization/Loop"],
        ["Problems/Qp/Conflicts", "Problems/Qp/LeastSquares"],
        ["Problems/Qp/Building"],
        ["Api"],
        ["ModelSelection"],
    ];

    private static readonly Dictionary<string, string> Folders = ReadFolders();

    private static readonly (string User, string Used)[] Dependencies =
    [
        .. new ArchLoader().LoadAssembly(typeof(Nnls).Assembly).Build().Types
            .SelectMany(type => type.Dependencies.SelectMany(use => Mentioned(use.Target, use.TargetGenericArguments)), (type, used) => (NameOf(type), NameOf(used)))
            .Where(pair => Folders.ContainsKey(pair.Item1) && Folders.ContainsKey(pair.Item2))
            .Distinct(),
    ];

    [Test]
    public void EveryFolderHasALayer() => Assert.That(Folders.Values.Distinct(), Is.EquivalentTo(Layers.SelectMany(layer => layer)));

    [Test]
    public void TypesUseOnlyTheLayersAboveThem() =>
        Assert.That(Dependencies.Where(pair => !MayUse(Folders[pair.User], Folders[pair.Used])), Is.Empty);

    /// <summary>No <c>using</c> line shows these: a call in the root namespace, and an extension method.</summary>
    [TestCase("Hpc.Solvers.Nnls", "Hpc.Solvers.NnlsSolver")]
    [TestCase("Hpc.Solvers.QpSolver", "Hpc.Solvers.Runtime.Check")]
    public void UsesInMethodBodiesAreSeen(string user, string used) => Assert.That(Dependencies, Has.Member((user, used)));

    private static bool MayUse(string user, string used)
    {
        bool joinsTwoProblems = user.Split('/') is ["Problems", var own, ..] && used.Split('/') is ["Problems", var other, ..] && own != other;
        return user == used || (LayerOf(used) < LayerOf(user) && !joinsTwoProblems);
    }

    private static int LayerOf(string folder) => Array.FindIndex(Layers, layer => layer.Contains(folder));

    private static IEnumerable<IType> Mentioned(IType type, IEnumerable<GenericArgument> arguments) =>
        arguments.SelectMany(argument => Mentioned(argument.Type, argument.GenericArguments)).Prepend(type).Where(each => !each.IsGenericParameter);

    /// <summary>The full name of the outermost type, without its type parameters.</summary>
    private static string NameOf(IType type) => type.FullName.Split('`', '+', '/', '[', '&')[0];

    /// <summary>The folder of each type. One with parts in several belongs to the lowest layer of them.</summary>
    private static Dictionary<string, string> ReadFolders([CallerFilePath] string thisFile = "")
    {
        string root = Path.Combine(Path.GetDirectoryName(thisFile)!, "..", "..", "src", "Solvers");
        var declarations =
            from file in Directory.EnumerateFiles(root, "*.cs", SearchOption.AllDirectories)
            let text = File.ReadAllText(file)
            from Match declaration in Declaration().Matches(text)
            group Path.GetRelativePath(root, Path.GetDirectoryName(file)!).Replace('\\', '/') by $"{Namespace().Match(text).Groups[1]}.{declaration.Groups[1]}";
        return declarations.ToDictionary(folders => folders.Key, folders => folders.MaxBy(LayerOf)!);
    }

    [GeneratedRegex(@"^(?:public|internal) [a-z ]*(?:class|struct|record|enum|interface) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();
}
