"""The base of the rules that follow random walkers."""

from odisc_strategies._kernels.compiled import Compiled
from odisc_strategies._kernels.steps import Floats, Signs


class WithWalkers(Compiled):
    """A rule whose next sign depends on hidden random points, the walkers, which past signs do not reveal."""

    def sign_with_chances(self, block: Floats) -> tuple[Signs, Floats]:
        raise NotImplementedError(f"{self.name}'s chances depend on random walkers that no observer sees")
