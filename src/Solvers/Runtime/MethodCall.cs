using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Reflection.Emit;

namespace Hpc.Solvers.Runtime;

/// <summary>A use of one method in the code of another.</summary>
/// <param name="Target">The method that is named.</param>
/// <param name="Receiver">The type argument that it is called on, if any.</param>
internal readonly record struct MethodCall(MethodBase Target, Type? Receiver)
{
    private static readonly Dictionary<short, OpCode> Codes = typeof(OpCodes).GetFields()
        .Select(field => (OpCode)field.GetValue(null)!).ToDictionary(code => code.Value);

    [RequiresUnreferencedCode("Trimming changes the code of methods.")]
    public static IEnumerable<MethodCall> AllIn(MethodBase method)
    {
        byte[] code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        Type[] outer = method.DeclaringType!.GetGenericArguments();
        Type[]? own = method.IsGenericMethod ? method.GetGenericArguments() : null;
        Type? receiver = null;
        for (int at = 0; at < code.Length;)
        {
            OpCode instruction = Codes[code[at] == 0xFE ? (short)(0xFE00 | code[at + 1]) : code[at]];
            at += instruction.Size;
            if (instruction.OperandType == OperandType.InlineMethod)
            {
                yield return new(method.Module.ResolveMethod(BitConverter.ToInt32(code, at), outer, own)!, receiver);
            }

            receiver = instruction != OpCodes.Constrained ? null
                : method.Module.ResolveType(BitConverter.ToInt32(code, at), outer, own);
            at += instruction.OperandType switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + 4 * BitConverter.ToInt32(code, at),
                _ => 4,
            };
        }
    }
}
