"""Reading the nodes: their keys, a property, and fingerprints where there is no key."""

import hashlib
import math
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

from graphdc.errors import InputError
from graphdc.neo4j.connection import Connection, TooLarge, in_batches
from graphdc.neo4j.selection import Selection

KEY_PAGE = 100_000
BATCH = 10_000

# What tells node `a` from a newcomer that inherits its element id: its short properties,
# less those that graphdc writes, or failing any, its degree.
TRAITS = """[
  [p IN keys(a) WHERE NOT (a[p] IS :: LIST<ANY> OR p ENDS WITH '_confidence'
    OR p + '_confidence' IN keys(a)) | p + '=' + coalesce(left(toStringOrNull(a[p]), 200), '')],
  COUNT { (a)--() }
]"""


def fingerprint(traits: list[Any]) -> int:
    properties, degree = traits
    digest = hashlib.blake2b(repr(sorted(properties) or degree).encode(), digest_size=6)
    return int.from_bytes(digest.digest())


def read_keys(connection: Connection, selection: Selection) -> list[Hashable]:
    """Every node's key, checked to be there and to be its own."""
    # A comparison matches one type, so numbers and strings are paged separately.
    starts = [-math.inf, ""] if selection.key else [""]
    keys = [key for start in starts for key in _keys_from(connection, selection, start)]
    if len(set(keys)) < len(keys):
        raise repeated_key(selection, Counter(keys).most_common(1)[0][0])
    node, key = selection.node("a"), selection.key_of("a")
    if selection.key and connection.read(f"MATCH {node} RETURN count(a)")[0] != len(keys):
        lacking, example = connection.read(
            f"MATCH {node} WHERE NOT valueType({key}) IN $types RETURN count(a), min(elementId(a))",
            types=["INTEGER NOT NULL", "FLOAT NOT NULL", "STRING NOT NULL"],
        )
        if lacking:
            raise InputError(
                f"the key {selection.key!r} is missing, or neither a number nor a string, on "
                f"{lacking:,} nodes, such as element {example}. Set it, or choose another key."
            )
    return keys


def repeated_key(selection: Selection, value: Any) -> InputError:
    return InputError(
        f"the key {selection.key!r} is repeated: several nodes have {value!r}. Choose a property "
        "that is unique, or give no key."
    )


def _keys_from(connection: Connection, selection: Selection, last: Any) -> Iterator[Hashable]:
    """Each page starts at the last one's final key, so a repeat across the seam shows too."""
    key, size, first = selection.key_of("a"), KEY_PAGE, True
    query = (
        f"MATCH {selection.node('a')} WHERE {key} >= $last "
        f"WITH {key} AS key ORDER BY key LIMIT $size RETURN collect(key)"
    )
    while True:
        try:
            (page,) = connection.read(query, last=last, size=size)
        except TooLarge:
            if (size := size // 2) < 2:
                raise
            continue
        yield from page[1:] if not first and page[:1] == [last] else page
        if len(page) < size or page[0] == page[-1]:
            return
        last, first = page[-1], False


def read_values(
    connection: Connection, selection: Selection, keys: list[Hashable], value: str, **values: Any
) -> dict[Hashable, Any]:
    """A Cypher expression of the node `a`, for each of these keys that still has a node."""
    query = f"UNWIND $keys AS key {selection.find('key')} RETURN collect([key, {value}])"
    pages = in_batches(lambda some: connection.read(query, keys=some, **values)[0], keys, BATCH)
    found: dict[Hashable, Any] = {}
    for page in pages:
        for key, answer in page:
            if key in found:
                raise repeated_key(selection, key)
            found[key] = answer
    return found


def read_fingerprints(
    connection: Connection, selection: Selection, keys: list[Hashable]
) -> dict[Hashable, int]:
    found: dict[Hashable, int] = {}
    for first in range(0, len(keys), KEY_PAGE):
        traits = read_values(connection, selection, keys[first : first + KEY_PAGE], TRAITS)
        found.update(zip(traits, map(fingerprint, traits.values()), strict=True))
    return found
