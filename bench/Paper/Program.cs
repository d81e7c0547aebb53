using Hpc.Bench;
using Hpc.Bench.Paper;

return new Runner("bench/Paper", "Repeats the experiments of Wu and Xu's paper, and writes plots and tables.", new()
{
    ["figure1"] = context => new Figure1(context).Run(),
    ["table1"] = context => [new Table1(context).Run()],
    ["figure2"] = context => new Figure2(context).Run(),
}).Run(args);
