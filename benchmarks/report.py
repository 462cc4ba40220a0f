"""Timing, and Markdown tables on standard output."""

import time
from collections.abc import Callable
from typing import Any


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def header(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def best_of(
    tries: int, function: Callable[..., Any], *args: Any, **options: Any
) -> tuple[Any, float]:
    return min((timed(function, *args, **options) for _ in range(tries)), key=lambda run: run[1])
