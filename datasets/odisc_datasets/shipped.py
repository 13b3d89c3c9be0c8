"""Real tables that come with scikit-learn and statsmodels."""

from importlib import import_module
from typing import Any

from odisc_bench import UserError
from odisc_datasets.tables.cells.table import Cells, Dialect, Numbers
from odisc_datasets.tables.dataset import Rows


class _Shipped(Rows):
    def _frame(self) -> Any:
        raise NotImplementedError

    def _read(self, dialect: Dialect) -> Cells | Numbers:
        from odisc_datasets.tables.formats.reading import read

        return read(self._frame(), dialect)


def _imported(package: str, module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise UserError(
            f"it comes with {package}; install odisc-bench with its 'data' extra, or {package}"
        ) from None


def _statsmodels(name: str) -> Any:
    return _imported("statsmodels", f"statsmodels.datasets.{name}").load_pandas().data


def _scikit_learn(name: str, **options: Any) -> Any:
    return getattr(_imported("scikit-learn", "sklearn.datasets"), f"load_{name}")(
        as_frame=True, **options
    ).data


class RandHie(_Shipped):
    """The RAND Health Insurance Experiment, as statsmodels ships it: 20,190 rows of 10 variables."""

    name = "randhie"

    def _frame(self) -> Any:
        return _statsmodels("randhie")


class Anes96(_Shipped):
    """The American National Election Study of 1996, from statsmodels: 944 people, 3 numbers, 3 categories."""

    name = "anes96"

    def _frame(self) -> Any:
        survey = _statsmodels("anes96").rename(columns={"PID": "party"}).astype({"party": int, "educ": int})
        survey["vote"] = survey["vote"].map({0: "Clinton", 1: "Dole"})
        categories = dict.fromkeys(["educ", "party", "vote"], "category")
        return survey[["age", "income", "TVnews", *categories]].astype(categories)


class Digits(_Shipped):
    """The UCI handwritten digits, as scikit-learn ships them: 1,797 images of 8 × 8 pixels."""

    name = "digits"

    def _frame(self) -> Any:
        return _scikit_learn("digits")


class BreastCancer(_Shipped):
    """Wolberg, Street and Mangasarian's Wisconsin breast cancer data, from scikit-learn: 569 × 30."""

    name = "breast-cancer"

    def _frame(self) -> Any:
        return _scikit_learn("breast_cancer")


class Wine(_Shipped):
    """Forina and others' analyses of wines, from scikit-learn: 178 rows of 13 variables."""

    name = "wine"

    def _frame(self) -> Any:
        return _scikit_learn("wine")


class Diabetes(_Shipped):
    """Efron, Hastie, Johnstone and Tibshirani's diabetes patients, from scikit-learn: 442 × 10."""

    name = "diabetes"

    def _frame(self) -> Any:
        return _scikit_learn("diabetes", scaled=False)


class Star98(_Shipped):
    """California's school districts in the STAR tests of 1998, from statsmodels: 303 rows of 14 variables."""

    name = "star98"

    def _frame(self) -> Any:
        return _statsmodels("star98").iloc[:, :14]  # the others are products of these


class Fair(_Shipped):
    """Fair's survey of married women's affairs, from statsmodels: 6,366 rows of 9 variables."""

    name = "fair"

    def _frame(self) -> Any:
        return _statsmodels("fair")
