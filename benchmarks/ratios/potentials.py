"""A user's potentials against the floor."""

import odisc_bench
from benchmarks.ratios.kernels import over_the_floor
from benchmarks.ratios.timing import Table, at_most
from benchmarks.suite.potentials import POTENTIALS


def potentials() -> Table:
    """Gaussian input at n = 1024 and T = 4n."""
    vectors = odisc_bench.sample("gaussian", 1024, "4n")
    yield ["φ uses", "ns per vector", "over the floor"]
    for name, rule in POTENTIALS.items():
        ratio, nanoseconds = over_the_floor(rule, vectors)
        yield [name, f"{nanoseconds:.0f}", at_most(ratio, 15 if "power" in name else 12)]
