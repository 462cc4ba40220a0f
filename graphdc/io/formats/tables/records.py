"""Tables in JSON: records, as in JSON Lines, and the other forms that pandas and Polars write."""

from typing import Any

from graphdc.io.formats.document import as_table


def json_frame(top: Any) -> Any:
    """The table that parsed JSON holds, as a DataFrame of objects; None if it holds none."""
    import pandas as pd

    if isinstance(top, list) and _all(top, dict):
        return pd.DataFrame(as_table(list(map(_flat, top))), dtype=object)
    if isinstance(top, list):
        return pd.DataFrame(top, dtype=object) if _all(top, list) else None
    if not isinstance(top, dict) or not top:
        return None
    values = list(top.values())
    try:
        if {"columns", "data"} <= top.keys() <= {"columns", "data", "index"}:
            return pd.DataFrame(**top, dtype=object)
        # A table that is wrapped, as in {"edges": [...]}.
        tables = [own for own in values if isinstance(own, list) and _all(own, dict)]
        if len(tables) == 1:
            return json_frame(tables[0])
        if _all(values, dict):
            return pd.DataFrame(top, dtype=object)
        if _all(values, list) and len(set(map(len, values))) == 1:
            return pd.DataFrame(top, dtype=object)
        if not any(isinstance(value, list | dict) for value in values):
            return json_frame([top])  # JSON Lines with one line.
    except (ValueError, TypeError):
        pass  # The parts do not fit together.
    return None


def _all(values: list[Any], kind: type) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Values of inner objects get names such as start.id."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        flat |= (
            _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
        )
    return flat
