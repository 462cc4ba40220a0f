"""The times of edges, as people write them, and the steps that they fall into."""

import datetime
import math
import numbers
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError, InputTypeError
from graphdc.io.formats.numerals import as_number, is_number
from graphdc.runtime.compiled import Ints

# More steps than these are absurd; and so are more than a few, if they hold under two edges each.
MOST_STEPS_IN_TIME, FEW_STEPS = 10_000, 100
MONTHS_IN = dict.fromkeys(("M", "MS", "ME", "mo", "month"), 1)
MONTHS_IN |= {"q": 3, "quarter": 3, "y": 12, "year": 12}
_DAY_AND_MONTH = re.compile(r"(?<![\d./-])(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)(?!\d)")
# Weeks begin on a Monday. Any shorter width divides a day as the clock does.
MONDAY = "1970-01-05"


def steps_of(values: Any, every: Any, where: Callable[[int], str]) -> tuple[Ints, list[Any]]:
    """The step of each distinct value, and when each step begins. Steps without edges are left out.

    `where` says, for a message, which edge has the value at some place.
    """
    import pandas as pd

    times = _parsed(values, where, is_binned=isinstance(every, str) and not is_number(every))
    if every is not None and len(times):
        times = _floored(times, *_width(every))
    steps, starts = pd.factorize(times, sort=True)
    return np.asarray(steps, np.int32), starts.tolist()


def check_steps(n_steps: int, n_edges: int) -> None:
    if n_steps > MOST_STEPS_IN_TIME or n_steps > max(FEW_STEPS, n_edges / 2):
        raise InputError(
            f"the times make {n_steps:,} steps of {n_edges:,} edges, which is too many to show "
            "communities. Give a wider step, as with every='1d' (--every)."
        )


def _parsed(values: list[Any], where: Callable[[int], str], is_binned: bool) -> Any:
    """An index of numbers, or of dates without a zone: local if all have one offset, else UTC."""
    import pandas as pd

    values = [
        as_number(x.strip()) if isinstance(x, str) and is_number(x.strip()) else x for x in values
    ]
    if all(isinstance(x, numbers.Real) and math.isfinite(x) for x in values):
        if not (is_binned and all(re.fullmatch(r"(19|20)\d\d(\d{4})?", str(x)) for x in values)):
            return pd.Index(values)
        values = list(map(str, values))  # Years, or dates such as 20240131.
    if all(isinstance(x, datetime.timedelta) for x in values):
        return pd.Index([x.total_seconds() for x in values])
    is_day_first = _is_day_first([x for x in values if isinstance(x, str)])
    dates = []
    for place, value in enumerate(values):
        if (date := _date(value, is_day_first)) is None:
            raise InputError(
                f"{where(place)} has the time {value!r}. Times must all be numbers, or all dates "
                "such as 2024-01-31 or 2024-01-31 14:05."
            )
        dates.append(date)
    if len(offsets := {date.utcoffset() for date in dates}) == 1:
        return pd.DatetimeIndex([date.replace(tzinfo=None) for date in dates])
    if None in offsets:
        raise AmbiguousError("some times have a time zone and others have none; write them alike.")
    return pd.to_datetime(dates, utc=True).tz_localize(None)


def _is_day_first(texts: list[str]) -> bool:
    """Whether dates such as 01/02/2024 begin with the day, as one of them must show."""
    found = [(text, match) for text in texts if (match := _DAY_AND_MONTH.search(text))]
    by_day, by_month = (any(int(match[at]) > 12 for _, match in found) for at in (1, 2))
    unclear = [text for text, match in found if int(match[1]) != int(match[2])]
    if unclear and by_day == by_month:
        fault = "others go both ways" if by_day else "no other date shows which"
        raise AmbiguousError(
            f"the date {unclear[0]!r} may begin with the day or with the month, and {fault}. Write "
            "dates as 2024-01-31, or convert them with pandas.to_datetime(..., format=...)."
        )
    return by_day


def _date(value: Any, is_day_first: bool) -> Any:
    """A timestamp, or None. A text without a year would take today's."""
    import pandas as pd

    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value)
    if not isinstance(value, str):
        return None
    try:
        return datetime.datetime.fromisoformat(value.strip())
    except ValueError:
        is_numeric = _DAY_AND_MONTH.search(value)
    if not (is_numeric or re.search(r"\d{4}|\d[ -][A-Za-z]{3,}[ -]\d\d", value)):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return pd.to_datetime(value, format="mixed", dayfirst=is_day_first and bool(is_numeric))
    except (ValueError, OverflowError):
        return None


def _width(every: Any) -> tuple[float, str]:
    """An amount of "months", of "seconds", or of the times' own "units"."""
    import pandas as pd

    amount, unit = every, "units"
    try:
        if isinstance(every, str) and is_number(every):
            amount = as_number(every)
        elif isinstance(every, str):
            count, name = re.findall(r"([\d.]*)\s*(.*)", every.strip())[0]
            if months := MONTHS_IN.get(name) or MONTHS_IN.get(name.lower().removesuffix("s")):
                amount, unit = int(count or 1) * months, "months"
            else:
                name = re.sub(r"^(w|weeks?)$", "W", re.sub("^d$", "D", name.lower()))
                amount, unit = pd.Timedelta(f"{count or 1}{name}").total_seconds(), "seconds"
        elif isinstance(every, datetime.timedelta | np.timedelta64):
            amount, unit = pd.Timedelta(every).total_seconds(), "seconds"
    except ValueError:
        amount = None
    if isinstance(amount, bool) or not isinstance(amount, numbers.Real):
        amount = 0
    if not 0 < float(amount) < math.inf:
        raise InputTypeError(
            "every must be a width above 0, such as 3600, '1h', '1 week' or '3 months'; not "
            f"{every!r}."
        )
    return float(amount), unit


def _floored(times: Any, width: float, unit: str) -> Any:
    """The start of each time's step. Beside a width in words, a number is seconds since 1970."""
    import pandas as pd

    if not isinstance(times, pd.DatetimeIndex):
        if unit != "units" and abs(times).max() >= 10**11:
            raise AmbiguousError(
                f"times such as {times.max()} are too large for seconds. Give every= as a number "
                "in their own unit, or convert them with pandas.to_datetime(..., unit=...)."
            )
        if unit != "months":
            _check_span((times.max() - times.min()) / width)
            # Rounded, so that 0.3 is not taken to be just below three steps of 0.1.
            starts = np.floor(np.round(times.to_numpy(float) / width, 9)) * width
            return pd.Index(np.round(starts, 9) if width % 1 else starts.astype(np.int64))
        times = pd.to_datetime(times, unit="s")
    if unit == "months":
        months = times.to_numpy().astype("datetime64[M]").astype(np.int64)
        months -= months % int(width)
        return pd.DatetimeIndex(months.astype("datetime64[M]").astype("datetime64[s]"))
    _check_span((times.max() - times.min()).total_seconds() / width)
    origin, step = pd.Timestamp(MONDAY), pd.Timedelta(seconds=width)
    return origin + (times - origin) // step * step


def _check_span(steps: float) -> None:
    if steps > MOST_STEPS_IN_TIME:
        raise InputError(
            f"every= makes {steps:,.0f} steps from the first time to the last, and at most "
            f"{MOST_STEPS_IN_TIME:,} are allowed. Give a wider step, or correct any stray time."
        )
