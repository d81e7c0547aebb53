using Hpc.Bench;
using Hpc.Bench.Race;

if (args is [Child.Flag, .. string[] task])
{
    return Child.Serve(task);
}

return new Runner("bench/Race", "Times Hpc against its peers and this machine's limits, and checks every answer.", new()
{
    ["kernels"] = context => new KernelSection(context).Run(),
    ["products"] = context => new ProductSection(context).Run(),
    ["nnls"] = context => new NnlsSection(context).Run(),
    ["small"] = context => [new SmallSection(context).Run(), .. new BatchSection(context).Run()],
    ["frames"] = context => new FrameSection(context).Run(),
    ["qp"] = context => [new ShapeSection(context).Run(), new FrontierSection(context).Run()],
    ["maros-meszaros"] = context => new TestSetSection(context).Run(),
    ["sparse"] = context =>
        [new FactorSection(context).Run(), new IsotonicSection(context).Run(), new DeblurSection(context).Run()],
    ["modelling"] = context =>
    [
        new FittingSection(context).Run(), new PortfolioSection(context).Run(), new PathSection(context).Run(),
        new OperatorSection(context).Run(),
    ],
    ["nmf"] = context => new NmfSection(context).Run(),
    ["losses"] = context => [new DivergenceSection(context).Run(), new RatingsSection(context).Run()],
    ["cp"] = context => [new CpSection(context).Run(), new SparseCpSection(context).Run()],
    ["blocks"] = context => [new StreamSection(context).Run(), new ProcessSection(context).Run()],
    ["online"] = context => [new OnlineSection(context).Run()],
    ["csv"] = context => [new CsvSection(context).Run()],
    ["h5ad"] = context => [new AnnDataSection(context).Run()],
    ["scaling"] = context => new ScalingSection(context).Run(),
    ["scalar"] = context => [new ScalarSection(context).Run(), new FirstCallSection(context).Run()],
}).Run(args);
