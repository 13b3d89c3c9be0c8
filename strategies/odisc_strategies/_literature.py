"""The works that the online rules come from, as BibTeX.

An entry holds only the details that we have seen in print, so some lack a title or a venue.
"""


def _entry(kind: str, key: str, **fields: str | int) -> str:
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"@{kind}{{{key},\n{lines}}}"


def _article(key: str, author: str, title: str, journal: str, year: int, volume: int, pages: str) -> str:
    return _entry(
        "article", key, author=author, title=title, journal=journal, year=year, volume=volume, pages=pages
    )


def _in_proceedings(key: str, author: str, title: str, booktitle: str, year: int, arxiv: str) -> str:
    return _entry(
        "inproceedings",
        key,
        author=author,
        title=title,
        booktitle=booktitle,
        year=year,
        note=f"arXiv:{arxiv}",
    )


def _incomplete(key: str, author: str, year: int, subject: str) -> str:
    return _entry("misc", key, author=author, year=year, note=f"{subject}. This entry is incomplete")


WENGIEL = _entry(
    "misc", "Wengiel", author="Wengiel, Nicola",
    title="Online Discrepancy Minimization for Sub-{G}aussian Inputs via Regularization and Restriction",
)  # fmt: skip
BANSAL_SPENCER = _article(
    "Bansal20a", "Bansal, Nikhil and Spencer, Joel H.", "On-line balancing of random inputs",
    r"Random Structures \& Algorithms", 2020, 57, "879--891",
)  # fmt: skip
ALWEISS_LIU_SAWHNEY = _in_proceedings(
    "Alweiss21", "Alweiss, R. and Liu, Y. P. and Sawhney, M.",
    "Discrepancy minimization via a self-balancing walk", "STOC", 2021, "2006.14009",
)  # fmt: skip
ARBOUR_DIMMERY_MAI_RAO = _in_proceedings(
    "Arbour22", "Arbour, David and Dimmery, Drew and Mai, Tung and Rao, Anup B.",
    "Online balanced experimental design", "ICML", 2022, "2203.02025",
)  # fmt: skip
DWIVEDI_MACKEY = _article(
    "Dwivedi24", "Dwivedi, Raaz and Mackey, Lester", "Kernel thinning",
    "Journal of Machine Learning Research", 2024, 25, "1--77",
)  # fmt: skip
ADEN_ALI = _entry(
    "misc", "AdenAli26", author="Aden-Ali, Ishaq",
    title="Optimal online discrepancy minimization in linear time", year=2026, note="arXiv:2607.04388",
)  # fmt: skip
ALTSCHULER_TIKHOMIROV_2025 = _incomplete(
    "Altschuler25", "Altschuler and Tikhomirov", 2025, "On sparse online discrepancy, arXiv:2509.02432"
)
ALTSCHULER_TIKHOMIROV_2026 = _incomplete(
    "Altschuler26", "Altschuler and Tikhomirov", 2026, "On the prefix discrepancy of fixed input"
)
LIU_SAH_SAWHNEY = _incomplete("Liu22", "Liu and Sah and Sawhney", 2022, "On the Gaussian fixed-point walk")
BANSAL_JIANG_SINGLA_SINHA = _in_proceedings(
    "Bansal20b", "Bansal, N. and Jiang, H. and Singla, S. and Sinha, M.",
    "Online vector balancing and geometric discrepancy", "STOC", 2020, "1912.03350",
)  # fmt: skip
BANSAL_JIANG_MEKA_SINGLA_SINHA = _in_proceedings(
    "Bansal21", "Bansal, N. and Jiang, H. and Meka, R. and Singla, S. and Sinha, M.",
    "Online discrepancy minimization for stochastic arrivals", "SODA", 2021, "2007.10622",
)  # fmt: skip
ABBE_LI_SLY = _in_proceedings(
    "Abbe22b", "Abbe, Emmanuel and Li, Shuangping and Sly, Allan",
    "Binary perceptron: efficient algorithms can find solutions in a rare well-connected cluster",
    "STOC", 2022, "2111.03084",
)  # fmt: skip
EFRON = _article(
    "Efron71",
    "Efron, B.",
    "Forcing a sequential experiment to be balanced",
    "Biometrika",
    1971,
    58,
    "403--417",
)
POCOCK_SIMON = _article(
    "Pocock75", "Pocock, S. J. and Simon, R.",
    "Sequential treatment assignment with balancing for prognostic factors in the controlled clinical trial",
    "Biometrics", 1975, 31, "103--115",
)  # fmt: skip
HU_HU = _article(
    "Hu12", "Hu, Y. and Hu, F.", "Asymptotic properties of covariate-adaptive randomization",
    "The Annals of Statistics", 2012, 40, "1794--1815",
)  # fmt: skip
ATKINSON = _article(
    "Atkinson82", "Atkinson, A. C.",
    "Optimum biased coin designs for sequential clinical trials with prognostic factors",
    "Biometrika", 1982, 69, "61--67",
)  # fmt: skip
SOARES_WU = _article(
    "Soares83", "Soares, J. F. and Wu, C. F. J.", "Some restricted randomization rules in sequential designs",
    "Communications in Statistics", 1983, 12, "2017--2034",
)  # fmt: skip
