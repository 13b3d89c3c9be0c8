"""The Love plot of `sign`, as a file."""

from pathlib import Path

import pandas as pd

from odisc_reports._charts import images
from odisc_reports._charts.looks import Looks
from odisc_reports._outputs.files import write_whole
from odisc_reports._sections.love import love_chart


def write_love_plot(balance: pd.DataFrame, path: Path) -> None:
    kind = path.suffix.lower().removeprefix(".")
    write_whole(path, images.render(love_chart(balance), Looks(), images.PAGE, [kind])[0])
