using System.Reflection;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace Hpc.Solvers.Tests;

/// <summary>
/// A prepared solver in a loop. Each test has fresh copies of the libraries, in which nothing is compiled yet.
/// </summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class RealTimeTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Frames = 10_000;

    [Test]
    public void FromTheFirstFrameNothingIsAllocatedOrCompiled([Values("qp", "qp-lagrangian", "qp-sparse", "qp-squares", "qp-builder", "nqp", "nnls", "nqp-stack", "nnls-stack")] string name)
    {
        (long bytes, long methods, int[] statuses) = Afresh(name, prepares: true);
        Assert.That((bytes, methods), Is.EqualTo((0, 0)));
        SolverStatus[] expected = [SolverStatus.Converged, SolverStatus.IterationLimit, SolverStatus.TimeLimit, SolverStatus.Infeasible];
        Assert.That(expected.Select(status => statuses[(int)status]), Has.All.GreaterThan(Frames / 100));
    }

    [Test]
    [Category("Slow")]
    public void NorDoesAFactorisationOrASolveThatSorts([Values("nmf", "nmf-divergence", "cp", "sorting")] string name)
    {
        (long bytes, long methods, _) = Afresh(name, prepares: true);
        Assert.That((bytes, methods), Is.EqualTo((0, 0)));
    }

    [Test]
    public void AnOverrunAllocatesNothing()
    {
        var blocks = new SlowBlocks(new Random(1).Uniform(8, 8).As<T>());
        var solver = new NmfSolver<T>(8, 16, 2, new() { TimeLimit = TimeSpan.FromMilliseconds(1) });
        (Matrix<T> w, Matrix<T> h, SolverStatus status) = (new(8, 2), new(2, 16), default);
        solver.Prepare();
        Assert.That(Harness.Allocated(() => status = solver.SolveBlocks(blocks, w, h).Status), Is.Zero);
        Assert.That(status, Is.EqualTo(SolverStatus.TimeLimit));
    }

    [Test]
    public void ASparseSolverTakesDenseMatricesOnItsPatternWithoutAllocating()
    {
        // The dense matrix is zero in some places that the pattern has.
        const int Size = 300;
        static double[,] Band(double side, int gap) => Table(Size, Size, (i, j) => i == j ? 3 : Math.Abs(i - j) == 1 && Math.Min(i, j) % gap > 0 ? side : 0);
        (SparseMatrix<T> pattern, Matrix<T> band, Matrix<T> wider) = (Band(1, Size).AsSparse<T>(), Band(-1, 10).As<T>(), Band(1, Size).As<T>());
        wider[0, 5] = wider[5, 0] = T.One;
        var options = (Nqp: new NqpOptions { Method = DescentMethod.Sparse }, Nnls: new NnlsOptions { Method = DescentMethod.Sparse });
        (QpSolver<T> qp, NqpSolver<T> nqp, NnlsSolver<T> nnls) = (new(pattern, pattern), new(pattern, options.Nqp), new(pattern.Transpose(), options.Nnls));
        (T[] d, T[] x, T[] y, double[] objectives) = (new Random(1).Gaussian(Size).As<T>(), new T[Size], new T[Size], new double[3]);
        void Solve(Matrix<T> matrix)
        {
            qp.SetMatrices(matrix, matrix);
            nnls.SetMatrix(matrix);
            objectives[0] = qp.Solve(d, new Bounds<T>(-T.One, T.One), x, y).Objective;
            objectives[1] = nqp.Solve(matrix.View, d, x).Objective;
            objectives[2] = nnls.Solve(d, x).Objective;
        }

        double[] Expected(Matrix<T> matrix) =>
            [Qp.Solve<T>(matrix, d, matrix, new Bounds<T>(-T.One, T.One)).Result.Objective, Nqp.Solve<T>(matrix, d).Result.Objective, Nnls.Solve<T>(matrix, d).Result.Objective];
        Solve(band);
        Assert.That(objectives, Is.EqualTo(Expected(band)).Within(0.01).Percent);
        Assert.That(Harness.Allocated(() => Solve(band)), Is.Zero);
        Solve(wider);
        Assert.That(objectives, Is.EqualTo(Expected(wider)).Within(0.01).Percent);
    }

    [Test]
    public void WithoutPreparationMethodsAreCompiled() => Assert.That(Afresh("nqp", prepares: false).Methods, Is.Positive);

    [Test]
    public void ALimitIsCheckedWhenItIsSet() =>
        Assert.That(Harness.Refusal(() => _ = new NqpSolver<T>(1) { MaxIterations = -1 }), Does.Contain("MaxIterations is -1"));

    /// <summary>Runs the loop, and counts what its thread allocated and compiled, and each status.</summary>
    internal static (long Bytes, long Methods, int[] Statuses) Loop(string name, bool prepares)
    {
        bool isLong = name is "nmf" or "nmf-divergence" or "cp" or "sorting";
        IController controller = name == "sorting" ? new Sorting() : isLong ? new Factorizing(name)
            : name.StartsWith("qp", StringComparison.Ordinal) ? new Steering(name)
            : name.EndsWith("stack", StringComparison.Ordinal) ? new Contacts(name == "nqp-stack") : new Fitting(name);
        int[] statuses = new int[9];
        controller.Prepare(prepares);
        Run(controller, statuses, frames: 0);
        (long bytes, long methods) = Run(controller, statuses, isLong ? 20 : Frames);
        return (bytes, methods, statuses);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (long Bytes, long Methods) Run(IController controller, int[] statuses, int frames)
    {
        (long bytes, long methods) = (GC.GetAllocatedBytesForCurrentThread(), JitInfo.GetCompiledMethodCount(currentThread: true));
        for (int frame = 0; frame < frames; frame++)
        {
            statuses[(int)controller.Solve(frame)]++;
        }

        return (GC.GetAllocatedBytesForCurrentThread() - bytes, JitInfo.GetCompiledMethodCount(currentThread: true) - methods);
    }

    private static (long Bytes, long Methods, int[] Statuses) Afresh(string name, bool prepares)
    {
        Type fixture = new Fresh().LoadFromAssemblyPath(typeof(Harness).Assembly.Location).GetType(typeof(RealTimeTests<>).FullName!)!;
        var loop = fixture.MakeGenericType(typeof(T)).GetMethod(nameof(Loop), BindingFlags.NonPublic | BindingFlags.Static)!;
        return ((long, long, int[]))loop.Invoke(null, [name, prepares])!;
    }

    /// <summary>The caller's own code is compiled too, by a frame that goes as far as the solver and no further.</summary>
    private interface IController
    {
        void Prepare(bool prepares);

        SolverStatus Solve(int frame);
    }

    private sealed class Fresh : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name) =>
            name.Name is "Hpc.Kernels" or "Hpc.Solvers" ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll")) : null;
    }

    /// <summary>Vectors of many sizes, of which every seventh is silent.</summary>
    private static T[][] Inputs(Random random, int length) =>
        [.. Enumerable.Range(0, 1001).Select(k => random.Gaussian(length).Times(k % 7 == 0 ? 0 : Math.Pow(10, random.Next(-3, 3))).As<T>())];

    private sealed class Steering : IController
    {
        private readonly QpSolver<T> _solver;
        private readonly LeastSquaresSolver<T>? _squares;
        private readonly QpBuilder<T>? _builder;
        private readonly Matrix<T>[] _designs;
        private readonly Matrix<T> _rows;
        private readonly T[][] _costs, _lower, _upper;
        private readonly T[] _x = new T[8], _y = new T[12];

        public Steering(string name)
        {
            // The last row repeats the first, and every thirteenth frame asks the two for different things.
            var random = new Random(1);
            double[,] q = GramOf(random.Gaussian(12, 8)), rows = random.Gaussian(11, 8), a = Table(12, 8, (i, j) => rows[i % 11, j]);
            _solver = name == "qp-sparse"
                ? new(q.AsSparse<T>(), a.AsSparse<T>(), new() { Method = QpMethod.InteriorPoint })
                : new(12, 8, 12, new() { Method = name == "qp" ? QpMethod.Auto : QpMethod.AugmentedLagrangian });
            _solver.SetMatrices(q.As<T>(), a.As<T>());
            _rows = a.As<T>();
            _designs = [q.As<T>(), Table(8, 8, (i, j) => q[i % 7, j]).As<T>()];
            _squares = name == "qp-squares" ? new(8, 8, 12) : null;
            _builder = name == "qp-builder" ? new() : null;
            _builder?.AddVariables("x", 8, new(-T.One, T.One));
            _builder?.AddRows("rows", 12, default);
            _builder?.SetMatrix("rows", "x", _rows);
            _builder?.SetQuadratic("x", q.As<T>());
            _builder?.SetAbsolute("x", [T.One]);
            _costs = Inputs(random, 8);
            _lower = [.. Enumerable.Range(0, 13).Select(k => Vector(12, i => k == 0 && i == 11 ? 3 : -random.NextDouble()).As<T>())];
            _upper = [.. Enumerable.Range(0, 13).Select(k => Vector(12, i => i == 11 ? 4 : k % 2 * random.NextDouble()).As<T>())];
        }

        public void Prepare(bool prepares)
        {
            (prepares && _squares is null && _builder is null ? _solver : null)?.Prepare();
            _squares?.Prepare();
            _builder?.Prepare();
            Solve(-1);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public SolverStatus Solve(int frame)
        {
            (long? iterations, TimeSpan? time) = (frame % 17 == 3 ? 0 : null, frame % 19 == 5 ? TimeSpan.Zero : null);
            if (_squares is not null && frame >= 0)
            {
                (_squares.MaxIterations, _squares.TimeLimit) = (iterations, time);
                _squares.SetMatrices(_designs[frame / 100 % 2], _rows);
                return _squares.Solve(_costs[frame % 1001], new(_lower[frame % 13], _upper[frame % 13]), _x, _y, new(-T.One, T.One)).Status;
            }

            if (_builder is not null && frame >= 0)
            {
                (_builder.MaxIterations, _builder.TimeLimit) = (iterations, time);
                _builder.SetMatrix("rows", "x", _rows);
                _builder.SetAbsolute("x", _upper[frame % 13].AsSpan(0, 8), _costs[frame % 1001]);
                _builder.SetLimits("rows", new(_lower[frame % 13], _upper[frame % 13]));
                SolverStatus status = _builder.Solve().Status;
                _builder.Values("rows").CopyTo(_y);
                return status;
            }

            (_solver.MaxIterations, _solver.TimeLimit) = (iterations, time);
            return frame < 0 ? default : _solver.Solve(_costs[frame % 1001], new Bounds<T>(_lower[frame % 13], _upper[frame % 13]), _x, _y, new(-T.One, T.One)).Status;
        }
    }

    /// <summary>Each read outlasts the time limit, and the time that a solver which is not prepared has after it.</summary>
    private sealed class SlowBlocks(Matrix<T> block) : IColumnBlocks<T>
    {
        public int Rows => block.Rows;

        public int Count => 2;

        public int ColumnsOf(int index) => block.Columns;

        public ColumnBlock<T> Read(int index)
        {
            Thread.Sleep(20);
            return new(block.View);
        }
    }

    /// <summary>Enough variables are free for the Cholesky factor to put them in order.</summary>
    private sealed class Sorting : IController
    {
        private readonly QpSolver<T> _solver = new(2, 200, 2, new() { Method = QpMethod.AugmentedLagrangian });
        private readonly T[][] _costs = Inputs(new Random(1), 200);
        private readonly T[] _x = new T[200], _y = new T[2];

        public void Prepare(bool prepares)
        {
            _solver.SetMatrices(GramOf(new Random(2).Gaussian(210, 200)).As<T>(), new Random(3).Gaussian(2, 200).As<T>());
            _solver.Prepare();
            Solve(-1);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public SolverStatus Solve(int frame) => frame < 0 ? default : _solver.Solve(_costs[frame], new Bounds<T>(-T.One, T.One), _x, _y).Status;
    }

    private sealed class Factorizing(string name) : IController
    {
        private readonly NmfSolver<T>? _nmf = name == "cp" ? null : new(12, 20, 3, new() { Loss = name == "nmf" ? Loss.Frobenius : Loss.KullbackLeibler });
        private readonly CpSolver<T>? _cp = name == "cp" ? new([12, 4, 5], 3) : null;
        private readonly T[] _data = new Random(1).Uniform(240, 1).Entries().As<T>();
        private readonly Matrix<T>[] _factors = name == "cp" ? [new(12, 3), new(4, 3), new(5, 3)] : [new(12, 3), new(3, 20)];
        private readonly int[] _shape = [12, 4, 5];

        public void Prepare(bool prepares)
        {
            _nmf?.Prepare();
            _cp?.Prepare();
            Solve(-1);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public SolverStatus Solve(int frame)
        {
            ReadOnlyMatrixView<T> matrix = new(_data, 12, 20);
            ReadOnlyTensorView<T> tensor = new(_data, _shape);
            MatrixView<T> w = _factors[0].View, h = _factors[1].View;
            return frame < 0 ? default : _nmf?.Solve(matrix, w, h).Status ?? _cp!.Solve(tensor, _factors).Status;
        }
    }

    private sealed class Contacts : IController
    {
        private readonly NqpStackSolver<T>? _nqp;
        private readonly NnlsStackSolver<T>? _nnls;
        private readonly ProblemStack<T> _stack;
        private readonly T[] _caps = Vector(4, _ => 0.01).As<T>();

        public Contacts(bool isQuadratic)
        {
            // The last matrix repeats a column, so the lanes leave it to the solver of one problem.
            var random = new Random(1);
            double[][,] a = [.. Enumerable.Range(0, 4).Select(_ => random.Gaussian(6, 4)), Table(6, 4, (i, j) => Math.Cos(i * (j % 3)))];
            double[][] b = [.. a.Select(_ => random.Gaussian(isQuadratic ? 4 : 6))];
            _stack = new(isQuadratic ? [.. a.Select(GramOf)] : a, b);
            _nqp = isQuadratic ? new(4, new() { SumToOne = true }) : null;
            _nnls = isQuadratic ? null : new(6, 4, new() { SumToOne = true });
        }

        public void Prepare(bool prepares)
        {
            _nqp?.Prepare();
            _nnls?.Prepare();
            Solve(-1);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public SolverStatus Solve(int frame)
        {
            (long? steps, TimeSpan? time) = (frame % 17 == 3 ? 0 : null, frame % 19 == 5 ? TimeSpan.Zero : null);
            Bounds<T> bounds = frame % 13 == 0 ? new([], _caps) : new(frame % 2 == 0 ? T.Zero : -T.One, T.PositiveInfinity);
            _nqp?.MaxIterations = steps;
            _nqp?.TimeLimit = time;
            _nnls?.MaxIterations = steps;
            _nnls?.TimeLimit = time;
            ReadOnlyTensorView<T> matrices = _stack.Matrices;
            ReadOnlyMatrixView<T> vectors = _stack.Vectors;
            MatrixView<T> x = _stack.X;
            Array.Clear(_stack.Output);
            return frame < 0 ? default : _nqp?.Solve(matrices, vectors, x, bounds).Status ?? _nnls!.Solve(matrices, vectors, x, bounds).Status;
        }
    }

    private sealed class Fitting : IController
    {
        private readonly NqpSolver<T>? _nqp;
        private readonly NnlsSolver<T>? _nnls;
        private readonly Matrix<T> _p;
        private readonly T[][] _sides;
        private readonly T[] _x = new T[10], _caps = Vector(10, _ => 0.01).As<T>();

        public Fitting(string name)
        {
            // Powers are so alike that the orthogonal finish is needed.
            double[,] a = Table(20, 10, (i, j) => Math.Pow(i / 20.0, j));
            (_p, _sides) = (GramOf(a).As<T>(), Inputs(new Random(1), name == "nqp" ? 10 : 20));
            (_nqp, _nnls) = name == "nqp" ? (new NqpSolver<T>(10, new() { SumToOne = true }), default(NnlsSolver<T>)) : (null, new(20, 10, new() { SumToOne = true }));
            _nnls?.SetMatrix(a.As<T>());
        }

        public void Prepare(bool prepares)
        {
            (prepares ? _nqp : null)?.Prepare();
            (prepares ? _nnls : null)?.Prepare();
            Solve(-1);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public SolverStatus Solve(int frame)
        {
            (long? steps, TimeSpan? time) = (frame % 17 == 3 ? 0 : null, frame % 19 == 5 ? TimeSpan.Zero : null);
            Bounds<T> bounds = frame % 13 == 0 ? new([], _caps) : new(frame % 2 == 0 ? T.Zero : -T.CreateTruncating(100), T.PositiveInfinity);
            _nqp?.MaxIterations = steps;
            _nqp?.TimeLimit = time;
            _nnls?.MaxIterations = steps;
            _nnls?.TimeLimit = time;
            return frame < 0 ? default : _nqp?.Solve(_p.View, _sides[frame % 1001], _x, bounds).Status ?? _nnls!.Solve(_sides[frame % 1001], _x, bounds).Status;
        }
    }
}
