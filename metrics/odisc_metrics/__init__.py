"""The built-in metrics, registered like any plugin's."""

import odisc_bench


@odisc_bench.hookimpl
def odisc_metrics() -> list[type[odisc_bench.Metric]]:
    from odisc_metrics.balance import L2, Loss, Split
    from odisc_metrics.guessing import GuessRate
    from odisc_metrics.predictability import Predictability

    return [L2, Loss, GuessRate, Predictability, Split]
