"""The axes that many charts share."""

from odisc_reports._analysis.case import ShownMetric
from odisc_reports._charts.chart import Axis


def metric_axis(metric: ShownMetric) -> Axis:
    return Axis(metric.label, log=True, split=True)
