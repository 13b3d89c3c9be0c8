"""The built-in datasets, registered like any plugin's."""

import odisc_bench


@odisc_bench.hookimpl
def odisc_datasets() -> list[type[odisc_bench.Dataset]]:
    from odisc_datasets import gradients, graphs, independent, shipped, spencer, structured, worst_case
    from odisc_datasets.tables.dataset import Table

    return [
        independent.Gaussian,
        independent.Rademacher,
        independent.Uniform,
        independent.Laplace,
        independent.StudentT,
        independent.Skewed,
        independent.Spikes,
        structured.Correlated,
        structured.Binary,
        structured.Hadamard,
        graphs.Edges,
        gradients.Gradients,
        worst_case.Adversary,
        spencer.SpencerAdversary,
        worst_case.GreedyTrap,
        shipped.RandHie,
        shipped.Digits,
        shipped.BreastCancer,
        shipped.Wine,
        shipped.Diabetes,
        shipped.Anes96,
        shipped.Star98,
        shipped.Fair,
        Table,
    ]
