"""Stata, SPSS and SAS store a date as a number, and declare by its display format that it is one."""

import datetime
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

_EPOCH = datetime.datetime(1960, 1, 1)
_SPSS_EPOCH = datetime.datetime(1582, 10, 14)


class DateFormat(NamedTuple):
    convert: Callable[[float], Any]
    counts_periods: bool = False
    """Whether its numbers, such as months since 1960, can be balanced by a user who names the column."""

    def dates(self, column: pd.Series) -> pd.Series:
        """A cell that is no date, such as the missing code 99999999, stays as it is."""
        dates = {code: self._date(code) for code in column.dropna().unique()}
        return pd.Series([dates.get(code) for code in column], column.index, object)

    def _date(self, code: Any) -> Any:
        try:
            return self.convert(float(code))
        except (OverflowError, ValueError):
            return code


def _day(moment: datetime.datetime) -> datetime.date:
    return moment.date() if moment.time() == datetime.time() else moment


def _time(seconds: float) -> datetime.time | datetime.timedelta:
    span = datetime.timedelta(seconds=seconds)
    return (_EPOCH + span).time() if span.days == 0 else span


def _week(weeks: float) -> datetime.date:
    years, week = divmod(int(weeks), 52)  # Stata's years have exactly 52
    return datetime.date(1960 + years, 1, 1) + datetime.timedelta(weeks=week)


def _periods_of(months: int) -> DateFormat:
    def first_day(periods: float) -> datetime.date:
        years, month = divmod(int(periods) * months, 12)
        return datetime.date(1960 + years, month + 1, 1)

    return DateFormat(first_day, counts_periods=True)


_DAYS = DateFormat(lambda days: _day(_EPOCH + datetime.timedelta(days)))
_FORMATS = {
    "Stata": {
        "%-?t?d.*": _DAYS,
        "%-?tc.*": DateFormat(lambda ms: _EPOCH + datetime.timedelta(milliseconds=ms)),
        "%-?tw.*": DateFormat(_week, counts_periods=True),
        "%-?tm.*": _periods_of(1),
        "%-?tq.*": _periods_of(3),
        "%-?th.*": _periods_of(6),
        # A year is its own number. Leap seconds (C) and business days (b) need tables that the file lacks.
        "%-?t[yCb].*": DateFormat(float, counts_periods=True),
    },
    "SPSS": {
        "[AEJS]?DATE|QYR|MOYR|WKYR": DateFormat(lambda s: _day(_SPSS_EPOCH + datetime.timedelta(seconds=s))),
        "DATETIME|YMDHMS": DateFormat(lambda s: _SPSS_EPOCH + datetime.timedelta(seconds=s)),
        "[DM]?TIME": DateFormat(_time),
    },
    "SAS": {
        "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM.*|(E|B|IS)8601(D[NTXZ]|LX)": (
            DateFormat(lambda s: _EPOCH + datetime.timedelta(seconds=s))
        ),
        "TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|NLTIM.*|(E|B|IS)8601(T[MXZ]|LZ)": DateFormat(_time),
        "DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYMON|MON(YY|NAME|TH)|QTRR?|YEAR"
        "|JUL(IAN|DAY)|WEEK(DAT[EX]|DAY|[UVW])|WORDDAT[EX]|NLDATE.*|(E|B|IS)8601DA": _DAYS,
    },
}


def date_format(program: str, display_format: str | None) -> DateFormat | None:
    """`program` is Stata, SPSS or SAS."""
    name = display_format or ""
    if program != "Stata":
        name = name.upper().rstrip("0123456789.")  # the width and the decimals
    return next((form for names, form in _FORMATS[program].items() if re.fullmatch(names, name)), None)
