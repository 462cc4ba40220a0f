"""Times as people write them."""

import datetime

import pandas as pd
import pytest

import graphdc
from graphdc.errors import AmbiguousError, InputError, InputTypeError

DAYS = [
    datetime.datetime(2024, 1, 2),
    datetime.datetime(2024, 1, 31),
    datetime.datetime(2024, 2, 1),
]


def times(values, every=None, folder=None):
    edges = pd.DataFrame({"source": "a", "target": "b", "when": values})
    if folder:
        edges.to_csv(folder / "edges.csv", index=False)
    return graphdc.track(folder / "edges.csv" if folder else edges, time="when", every=every).times


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d %b %Y",
        "%B %d, %Y", "%d-%b-%y", "%Y%m%d", "%Y-%m-%dT09:30:00Z", "%Y-%m-%d 23:30:00-05:00",
        "%m/%d/%Y 1:05 PM", " %Y-%m-%d ", "%a, %d %b %Y 10:00:00 +0100",
    ],
)  # fmt: skip
def test_a_date_is_the_same_however_it_is_written(form, tmp_path):
    texts = [f"{day:{form}}" for day in reversed(DAYS)]
    assert times(texts, "1d") == times(texts, "1d", tmp_path) == DAYS


@pytest.mark.parametrize(
    ("values", "every", "expected"),
    [
        ([10, 9, 100], None, [9, 10, 100]),
        (["10", "9"], None, [9, 10]),
        ([0, 3599, 3600, 11000], 3600, [0, 3600, 10800]),
        ([0, 3599, 3600], "1h", [0, 3600]),
        ([0.1, 0.3], 0.1, [0.1, 0.3]),
        ([1999, 2001, 2005], 5, [1995, 2000, 2005]),
        (DAYS, "1 month", [datetime.datetime(2024, 1, 1), DAYS[2]]),
        (DAYS, "week", [datetime.datetime(2024, 1, 1), datetime.datetime(2024, 1, 29)]),
        ([day.date() for day in DAYS], datetime.timedelta(days=1), DAYS),
    ],
)
def test_times_fall_into_steps(values, every, expected):
    assert times(values, every) == expected


@pytest.mark.parametrize(
    ("values", "every", "error", "message"),
    [
        (["01/02/2024", "03/04/2024"], None, AmbiguousError, "the day or with the month"),
        (["13/02/2024", "02/13/2024"], None, AmbiguousError, "both ways"),
        (["2024-01-01T10:00Z", "2024-01-01T10:00"], None, AmbiguousError, "time zone"),
        ([1.7e12, 1.8e12], "1d", AmbiguousError, "too large for seconds"),
        ([1, None], None, InputError, "has no time"),
        (["2024-01-01", "soon"], None, InputError, "has the time 'soon'"),
        (["2024-02-30"], None, InputError, "has the time '2024-02-30'"),
        (["March 3"], None, InputError, "has the time 'March 3'"),
        (DAYS, "1s", InputError, "2,592,000 steps"),
        (range(500), None, InputError, "500 steps of 500 edges"),
        (DAYS, "often", InputTypeError, "every must be a width"),
        (DAYS, 0, InputTypeError, "every must be a width"),
    ],
)
def test_an_unclear_time_is_refused_with_its_cause(values, every, error, message):
    with pytest.raises(error, match=message):
        times(values, every)
