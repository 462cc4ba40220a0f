"""Which columns of an edge table hold the two ends and the weight."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from graphdc.errors import InputError
from graphdc.formats.document import warn_unweighted

# Names of the two ends, surest first, as `_plain` spells them.
ENDS = [
    ("source", "target"),
    ("startid", "endid"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("tail", "head"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("citing", "cited"),
    ("parent", "child"),
    ("ego", "alter"),
]
# What may surround those names, as in FromNodeId; and what is numbered, as in node_1 and node_2.
NOUNS = r"node|vertex|id|name|user|person|protein|gene|actor|character|author"
# These make a header of a row, though any of them could also be a node's name.
WEIGHT_NAMES = {"weight", "weights"}
NODE_TABLE = re.compile(r"(id|node|nodeid),(label|labels|name|community|class|group)(,|$)")


@dataclass(frozen=True)
class Wanted:
    """What the user has said about a table. Columns go by name, or by number from 1."""

    source: str | int | None = None
    target: str | int | None = None
    weight: Hashable | None = "weight"
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Columns:
    source: int
    target: int
    weight: int | None
    names: list[str]

    @property
    def others(self) -> list[int]:
        return [
            place for place in range(len(self.names)) if place not in (self.source, self.target)
        ]


def named_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The places of the source and the target, if the names say which they are."""
    names = [_plain(name) for name in header]
    bare = [re.sub(NOUNS, "", name) for name in names]
    for spelling in (names, bare):
        for source, target in ENDS:
            if spelling.count(source) == spelling.count(target) == 1:
                return spelling.index(source), spelling.index(target)
    return None


def numbered_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The places of columns such as node_1 and node_2, which could also be the names of nodes."""
    names = [_plain(name) for name in header]
    for place, name in enumerate(names):
        stem = re.fullmatch(rf"((?:numeric)?(?:{NOUNS})+)([1a])", name)
        if stem and (partner := stem[1] + {"1": "2", "a": "b"}[stem[2]]) in names:
            return place, names.index(partner)
    return None


def find_columns(header: list[str] | None, width: int, wanted: Wanted, remedy: str) -> Columns:
    """`remedy` tells the user how to name the ends, should that be needed."""
    names = _distinct(header or [""] * width)
    weight = None
    if wanted.weight is not None:
        weight = _place(wanted.weight, names)
        if weight is None and wanted.weight == "weight" and not header and width > 2:
            weight = 2
        if weight is None:
            warn_unweighted(wanted.weight)

    if wanted.source is not None or wanted.target is not None:
        source, target = (_required(end, names) for end in (wanted.source, wanted.target))
        if source == target:
            raise InputError("the source and the target must be two different columns.")
        if not header and wanted.weight == "weight" and width > 3:
            weight = None
    else:
        source, target = _guess_ends(header, names, weight, remedy)
    weight = None if weight in (source, target) else weight
    if weight is not None and not header:
        names[weight] = "weight"
    return Columns(source, target, weight, names)


def _guess_ends(
    header: list[str] | None, names: list[str], weight: int | None, remedy: str
) -> tuple[int, int]:
    if len(names) < 2:
        raise InputError("an edge needs two columns, a source and a target, and there is one.")
    if not header:
        return 0, 1
    if ends := named_ends(header) or numbered_ends(header):
        return ends
    if NODE_TABLE.match(",".join(map(_plain, header))):
        raise InputError(
            f"columns {header} look like nodes, not edges. If they are edges, {remedy}"
        )
    rest = [p for p, name in enumerate(names) if p != weight and _plain(name) not in WEIGHT_NAMES]
    if len(rest) != 2:
        shown = ", ".join(map(repr, header[:8])) + ", ..." * (len(header) > 8)
        raise InputError(f"it is ambiguous which of the columns {shown} are the ends; {remedy}")
    return rest[0], rest[1]


def _place(wanted: Hashable, names: list[str]) -> int | None:
    for spell in (str, _plain):
        if (spelt := spell(str(wanted))) and spelt in (spellings := list(map(spell, names))):
            return spellings.index(spelt)
    number = int(str(wanted)) if str(wanted).isdecimal() else 0
    return number - 1 if 1 <= number <= len(names) else None


def _required(wanted: str | int | None, names: list[str]) -> int:
    if wanted is None:
        raise InputError("give both the source and the target column (--source, --target).")
    if (place := _place(wanted, names)) is None:
        raise InputError(f"there is no column {wanted!r}; choose one of: {', '.join(names)}.")
    return place


def _plain(name: str) -> str:
    """Lower case without punctuation, and without neo4j-admin's types and id spaces."""
    name = re.sub(r"(?i).*:(START_ID|END_ID).*", r"\1", name)
    name = re.sub(r"(?i):(int|long|float|double|short|string)$", "", name)
    return re.sub(r"[\W_]", "", name.lower())


def _distinct(header: list[str]) -> list[str]:
    return [
        name if name and name not in header[:place] else f"column {place + 1}"
        for place, name in enumerate(header)
    ]
