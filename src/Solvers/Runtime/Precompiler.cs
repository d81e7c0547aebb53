using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Hpc.Solvers.Runtime;

/// <summary>
/// Compiles all that a solver's public methods can reach, by following the calls in their code. No set of trial
/// problems could be trusted to take every branch.
/// </summary>
[UnconditionalSuppressMessage("Trimming", "IL2026", Justification = Reason)]
[UnconditionalSuppressMessage("Trimming", "IL2059", Justification = Reason)]
[UnconditionalSuppressMessage("Trimming", "IL2060", Justification = Reason)]
[UnconditionalSuppressMessage("Trimming", "IL2067", Justification = Reason)]
[UnconditionalSuppressMessage("Trimming", "IL2070", Justification = Reason)]
[UnconditionalSuppressMessage("Trimming", "IL2072", Justification = Reason)]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = Reason)]
[UnconditionalSuppressMessage("AOT", "IL3050", Justification = "It runs only under the JIT.")]
internal sealed class Precompiler
{
    private const string Reason = "Whatever a solve can reach is kept by the trimmer, and nothing else is needed.";

    private const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic
        | BindingFlags.DeclaredOnly;

    private readonly HashSet<object> _objects = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<MethodBase> _methods = [];
    private readonly Stack<MethodBase> _waiting = [];

    /// <summary>The classes that the solver holds, and so those that a virtual call can reach.</summary>
    private readonly HashSet<Type> _classes = [];

    public static void Prepare(object solver)
    {
        // The first use of each thread-local value allocates.
        Scratch.Reserve();
        Deadline.Watch(Deadline.Current).Dispose();
        if (!RuntimeFeature.IsDynamicCodeCompiled)
        {
            return;
        }

        var compiler = new Precompiler();
        compiler.CollectTypes(solver);
        Array.ForEach(solver.GetType().GetMethods(Declared & ~BindingFlags.NonPublic), compiler.Add);
        while (compiler._waiting.TryPop(out MethodBase? method))
        {
            compiler.Compile(method);
        }
    }

    private static bool IsOurs(Type type) =>
        type.Assembly == typeof(Precompiler).Assembly || type.Assembly == typeof(Scratch).Assembly;

    /// <summary>The runtime's own code comes compiled, but for what is generic or written for vectors.</summary>
    private static bool MayLeadToOthers(MethodBase method, Type owner) => IsOurs(owner)
        || method.IsGenericMethod || owner.IsGenericType || owner == typeof(MemoryExtensions)
        || owner.Name == "SpanHelpers";

    /// <summary>What a class or struct runs for a virtual method.</summary>
    private static MethodInfo? Implementation(Type type, MethodInfo method)
    {
        MethodInfo definition = method.IsGenericMethod ? method.GetGenericMethodDefinition() : method;
        MethodInfo? found = null;
        if (method.DeclaringType is { IsInterface: true } contract)
        {
            InterfaceMapping map = type.GetInterfaceMap(contract);
            int slot = Array.FindIndex(map.InterfaceMethods, definition.HasSameMetadataDefinitionAs);
            found = slot < 0 ? null : map.TargetMethods[slot];
        }

        for (Type? level = type; found is null && level is not null; level = level.BaseType)
        {
            found = level.GetMethods(Declared).FirstOrDefault(
                own => own.GetBaseDefinition().HasSameMetadataDefinitionAs(definition.GetBaseDefinition()));
        }

        return method.IsGenericMethod ? found?.MakeGenericMethod(method.GetGenericArguments()) : found;
    }

    private void CollectTypes(object? item)
    {
        if (item is null || !_objects.Add(item))
        {
            return;
        }

        Array.ForEach(item as object?[] ?? [], CollectTypes);
        if (item is Delegate callback)
        {
            Add(callback.Method);
        }

        (item as Budget)?.IsPrepared = true;
        _classes.Add(item.GetType());
        if (item is SolverOptions)
        {
            // Their fields lead to the caller's code.
            return;
        }

        for (Type? type = item.GetType(); type is { IsArray: false } && IsOurs(type); type = type.BaseType)
        {
            Array.ForEach(type.GetFields(Declared), field => CollectTypes(field.GetValue(item)));
        }
    }

    private void Add(MethodBase? method)
    {
        if (method is not null && _methods.Add(method))
        {
            _waiting.Push(method);
        }
    }

    private void Compile(MethodBase method)
    {
        Type owner = method.DeclaringType!;
        if (method.IsAbstract || owner.IsArray || owner.Name.Contains("Throw", StringComparison.Ordinal))
        {
            return;
        }

        Type[] arguments =
            [.. owner.GetGenericArguments(), .. method.IsGenericMethod ? method.GetGenericArguments() : []];
        RuntimeHelpers.RunClassConstructor(owner.TypeHandle);
        RuntimeHelpers.PrepareMethod(method.MethodHandle, [.. arguments.Select(argument => argument.TypeHandle)]);
        foreach (MethodCall call in MayLeadToOthers(method, owner) ? MethodCall.AllIn(method) : [])
        {
            Follow(call);
        }
    }

    /// <summary>
    /// A solve makes no objects, so paths that begin with one are not followed. Nor are instructions, or the
    /// software that stands in for them. Portable vector operations are, since unoptimised code calls some of them.
    /// </summary>
    private void Follow(MethodCall call)
    {
        Type owner = call.Target.DeclaringType!;
        if ((call.Target.IsConstructor && !owner.IsValueType)
            || owner.Namespace?.StartsWith("System.Runtime.Intrinsics.", StringComparison.Ordinal) == true
            || owner.Name is "Vector64" or "Vector64`1" or "Scalar`1")
        {
            return;
        }

        Add(call.Target);
        if (call.Target is MethodInfo { IsVirtual: true } method && (call.Receiver is not null || IsOurs(owner)))
        {
            IEnumerable<Type> receivers = call.Receiver is { IsValueType: true } known ? [known] : _classes;
            receivers.Where(owner.IsAssignableFrom).ToList().ForEach(type => Add(Implementation(type, method)));
        }
    }
}
