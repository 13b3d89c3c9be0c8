"""The base of the rules that keep an n × n matrix."""

from odisc_bench import Problem, param
from odisc_strategies._kernels.compiled import Compiled

MAX_N_HELP = "the largest n that it accepts, since a step costs n²"


def too_wide(n: int, max_n: int) -> str | None:
    return f"a step costs n², and n = {n:,} is past max_n = {max_n:,}" if n > max_n else None


class Quadratic(Compiled):
    """A rule whose step costs about n². It declines a large n, which would hold up a comparison."""

    max_n: int = param(256, MAX_N_HELP, at_least=1, at_most=2**14)

    def decline(self, problem: Problem) -> str | None:
        return too_wide(problem.n, self.max_n)
