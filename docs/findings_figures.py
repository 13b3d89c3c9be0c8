"""Draws the figures of docs/findings.md: all of them, or those named, as in `findings_figures.py sparse`.

Most figures run the part of their study that they show, and keep the runs under odisc-results/. Two
studies are slow, so their figures are drawn from recorded results: OFFLINE and SELF_TUNING below.
Copy those again from `odisc-bench compare --study NAME` when a rule changes.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import odisc_bench
from odisc_reports import plots

RULES = ["bridge", "regularized", "cosh", "restricted-variable", "greedy"]
STYLE = {"font.family": ["STIXGeneral", "DejaVu Sans"], "font.size": 11, "legend.frameon": False}
TERMINAL = "mean terminal discrepancy / norm"

# The mean at T = 4n, for n = 64 (30 seeds) and n = 256 (8 seeds).
OFFLINE = {
    "offline-annealing": [0.66, 0.74],
    "offline-regularized": [0.83, 0.84],
    "offline-search": [0.74, 0.85],
    "offline-weights": [0.90, 0.92],
    "offline-sdp": [1.00, 1.22],
    "offline-differencing": [1.20, 1.36],
    "offline-lp": [1.21, 1.49],
    "bridge (online)": [1.39, 1.53],
    "offline-projection": [1.33, 1.62],
    "offline-gram-schmidt": [1.38, 1.78],
    "offline-edge-walk": [1.39, 2.14],
}
# The best other rule; then self-tuning's excess over it in terminal discrepancy, with its 95% interval; and
# the excess of self-tuning[aim=prefix] over the best other rule in prefix discrepancy. All are in percent.
SELF_TUNING = {
    "gaussian, n = 64": ("bridge", -2, -4, 1, 0),
    "gaussian, n = 512": ("bridge", 0, -1, 1, 1),
    "gaussian[k=8], n = 64": ("bridge", 0, -3, 3, -1),
    "gaussian[k=8], n = 512": ("bridge", 1, -1, 4, 2),
    "student-t, n = 64": ("bridge", 2, -1, 5, -2),
    "student-t, n = 512": ("bridge", 0, -2, 1, -1),
    "correlated[rho=0.9], n = 64": ("bridge", -46, -48, -44, -28),
    "correlated[rho=0.9], n = 512": ("narrowing-cosh", -54, -55, -53, -42),
    "digits": ("regularized", -2, -3, 0, 0),
    "randhie": ("cosh", -4, -7, -1, 0),
    "breast-cancer": ("cosh", -30, -32, -28, -4),
    "wine": ("bridge", -16, -18, -13, -6),
    "diabetes": ("bridge", -12, -15, -8, -4),
    "anes96": ("cosh", -7, -10, -5, -1),
    "star98": ("cosh", -4, -7, -2, 0),
    "fair": ("bridge", -7, -11, -4, 1),
}


def run(study, strategies, datasets, **options):
    folder = f"odisc-results/findings-{study}"
    return odisc_bench.compare(strategies, datasets, out=folder, figures="none", jobs=1, **options)


def new_axes(rows=1, columns=1, height=3.6, **options):
    return plt.subplots(rows, columns, figsize=(8.5, height), layout="constrained", **options)[1]


def field():
    rows = odisc_bench.load_reference()
    strategies = [*RULES, "self-tuning", "triple-walk", "balancing-walk", "self-balancing", "random"]
    for ax, dataset in zip(new_axes(columns=2), ["gaussian", "greedy-trap"], strict=True):
        plots.distribution(rows, ax, dataset=dataset, strategies=strategies)


def bridge():
    strategies = ["bridge", "narrowing-cosh", "regularized", "greedy"]
    plots.over_time(odisc_bench.load_reference(), new_axes(), dataset="gaussian", strategies=strategies)


def self_tuning():
    left, right = new_axes(columns=2, height=4.6, sharex=True, sharey=True)
    for row, (rival, terminal, low, high, prefix) in enumerate(SELF_TUNING.values()):
        left.errorbar(terminal, row, xerr=[[terminal - low], [high - terminal]], fmt="o", ms=4, color="C0")
        left.text(8, row, rival, va="center", fontsize=9, color="0.3")
        right.plot(prefix, row, "o", ms=4, color="C0")
    left.set_yticks(range(len(SELF_TUNING)), list(SELF_TUNING))
    left.set(title="terminal: self-tuning", xlim=(-60, 35), xticks=[-60, -40, -20, 0])
    right.set(title="prefix: self-tuning[aim=prefix]")
    left.invert_yaxis()
    for ax in (left, right):
        ax.axvline(0, color="black", linewidth=0.8)
        ax.grid(axis="y", color="0.93")
        ax.set_xlabel("difference from the best other rule, %")


def trial():
    strategies = [
        *["random", "permuted-blocks", "big-stick[limit=3]", "atkinson", "self-tuning"],
        *["minimisation[p=[0.6,0.7,0.85,1]]", "hu-hu[p=[0.6,0.7,0.85,1]]"],
        *["deadband[width=[1,2,3,4]]", "self-balancing[c=[0.5,1,2,4,8,16]]"],
    ]
    rows = run("trial", strategies, "diabetes[intercept=true]", seeds=100, metrics=["loss", "predictability"])
    plots.frontier(rows, new_axes(height=4), metric="loss", strategies=rows["strategy"].unique().tolist())


def offline():
    ax = new_axes()
    for column, (label, marker) in enumerate([("n = 64", "o"), ("n = 256", "s")]):
        ax.plot([means[column] for means in OFFLINE.values()], list(OFFLINE), marker, label=label)
        ax.axvline(OFFLINE["bridge (online)"][column], color=f"C{column}", linestyle=":")
    ax.set(title="gaussian, T = 4n", xlabel=TERMINAL, xlim=(0, None))
    ax.invert_yaxis()
    ax.grid(axis="y", color="0.93")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def dimension():
    rows = run("dimension", [*RULES, "majority", "random"], "gaussian", n=[64, 256, 1024, 4096], seeds=80)
    plots.scaling(rows, new_axes(height=4), against="n")


def long_runs():
    return run("horizon", RULES, "gaussian", n=256, horizon=["4n", "16n", "64n", "256n", "1000n"], seeds=100)


def horizon():
    rows = long_runs()
    for ax, metric in zip(new_axes(rows=2, height=5.6), ["terminal", "prefix"], strict=True):
        plots.scaling(rows, ax, against="T", metric=metric)


def sparse():
    rows = run("sparse", [*RULES, "random"], "gaussian[k=[1,2,4,16,64,256,1024]]", n=2048, seeds=40)
    plots.scaling(rows, new_axes(), against="k")


def tails():
    strategies = ["regularized", "cosh", "restricted-variable", "restricted-fixed", "greedy"]
    plots.tail(run("tails", strategies, "gaussian", n=1024, seeds=4000), new_axes())


def limits():
    horizons = ["4n", "16n", "64n", "256n"]
    seeds = {"spikes": 100, "adversary": 20}
    for ax, dataset in zip(new_axes(rows=2, height=5.6), seeds, strict=True):
        rows = run("limits", [*RULES, "random"], dataset, n=64, horizon=horizons, seeds=seeds[dataset])
        plots.scaling(rows, ax, against="T")


def perceptron():
    plots.perceptron(long_runs(), new_axes(height=4))


def constants():
    radii = "radius=[0.5,0.75,1,1.5,2,3,4,6,8,16,32,64,256,12945]"
    strategies = [f"{rule}[{radii}]" for rule in ["regularized", "restricted-fixed", "restricted-variable"]]
    strategies.append(f"restricted-variable[{radii},cap=false]")
    plots.sweep(run("constants", strategies, "gaussian", n=256, horizon="16n", seeds=200), new_axes())


FIGURES = {
    "field": field,
    "bridge": bridge,
    "self-tuning": self_tuning,
    "trial": trial,
    "offline": offline,
    "dimension": dimension,
    "horizon": horizon,
    "sparse": sparse,
    "tails": tails,
    "limits": limits,
    "perceptron": perceptron,
    "constants": constants,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or FIGURES:
        path = Path(__file__).with_name(f"findings-{name}.png")
        with plt.rc_context(STYLE):
            FIGURES[name]()
            plt.savefig(path, dpi=120)
        plt.close()
        # A palette of 256 colours makes the file much smaller.
        Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
