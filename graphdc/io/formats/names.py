"""What the name of a column or an attribute hints at. The values have the last word."""

import functools
import itertools
import re
from collections.abc import Hashable, Sequence

_ROLES = re.findall(
    r"(\w+)/(\w+)",
    "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest "
    "origin/destination origin/dest start/end tail/head sender/receiver sender/recipient "
    "follower/followee citing/cited parent/child ego/alter",
)
_NUMBERED = re.findall(r"(\w+)/(\w+)", "1/2 0/1 a/b i/j u/v x/y left/right")
_NOUNS = r"node|vertex|id|name|user|person|protein|gene|actor|character|author"

_KINDS = (
    rf"({_NOUNS}|item|product|movie|film|group|event|club|team|member|student|paper|tag|customer"
    r"|account|company|word|document|species|people|player|employee|project|friend|neighbou?r)s?"
)
_FACTS = (
    r"(note|comment|annotation|description|relation|relationship|interaction|role|text|title)s?"
)
_TOTAL = re.compile(
    r"(?i)(grand |sub-?)?(totals?|totaa?le?|sum|summe|somme|suma|all|gesamt(ergebnis|summe)?):?"
    r"|total g[eé]n[eé]ral|(mean|average|count|degree):?"
)

# What the names of files and sheets say that they hold.
_HOLDS = {
    "edges": "edge edges edgelist link links relationships relations rels ties arcs",
    "nodes": "node nodes nodelist vertex vertices entities labels attributes features",
    "notes": "note notes about info description metadata codebook legend",
}

# In the order in which they claim a name: "time_count" is a weight, and "count_id" an id.
_HINTS = {
    "id": "id ids idx index key no uid uuid guid suid pk code unnamed",
    "sign": "sign polarity sentiment valence",
    "weight": "weight weights wt w value val count counts cnt n num freq frequency score strength "
    "rating amount quantity qty total sum similarity correlation corr r intensity volume flow",
    "time": "time timestamp ts t date datetime day week month year hour since until "
    "created updated period epoch step wave season",
    "class": "type kind class group category label labels layer community cluster book colour "
    "color status level",
    # Amounts that fall as a tie grows stronger, or that place a drawing.
    "cost": "distance dist cost length len rank p pvalue pval fdr lat lon lng latitude longitude",
}


def plain(name: str) -> str:
    """Lower case without punctuation, and without neo4j-admin's types and id spaces."""
    return "".join(words(name))


@functools.lru_cache(maxsize=1 << 12)
def words(name: str) -> tuple[str, ...]:
    name = end[1] if (end := re.search(r"(?i):(START_ID|END_ID)", name)) else name
    name = re.sub(r"(?i):(int|long|float|double|short|string)$", "", name)
    return tuple(re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def hint(name: str) -> str | None:
    """The kind in `_HINTS` that a word of the name belongs to."""
    # A letter says something in n_visits, but not in n1.
    own = {word for word in words(name) if len(word) > 1 or not re.search(r"\d", name)}
    found = [kind for kind, known in _HINTS.items() if own & set(known.split())]
    return "cost" if "cost" in found and "id" not in found else next(iter(found), None)


def names_weight(name: str) -> bool:
    """Whether it says weight, or ends in a word for one: combined_score, but not n_members."""
    *before, last = words(name) or [""]
    is_last = last in _HINTS["weight"].split() and (len(last) > 1 or not before)
    return hint(name) == "weight" and (is_last or "weight" in before)


def names_a_kind(name: str) -> bool:
    """Whether it is what a header calls a kind of node, such as user or movie_id."""
    return hint(name) == "id" or any(re.fullmatch(_KINDS, word) for word in words(name))


def is_heading(cell: str) -> bool:
    """Whether a cell is what a header calls a column. Doris Day and John R Smith are not."""
    known = [bool(hint(x) or re.fullmatch(f"{_KINDS}|{_FACTS}", x)) for x in words(cell)]
    is_one_name = " " not in cell or cell.islower()
    return len(cell) > 1 and any(known) and (is_one_name or all(known))


def is_total(name: str) -> bool:
    """Whether it is what spreadsheets, pandas and R call a row or a column of totals."""
    return bool(_TOTAL.fullmatch(name))


def is_key_name(name: str) -> bool:
    return hint(name) == "id" or plain(name) in ("node", "vertex", "name")


def holds(name: str) -> str | None:
    """The kind in `_HOLDS` that the last word to tell names, as in node_links or edge_notes."""
    kinds = (
        kind
        for word in reversed(words(name.rpartition("/")[2]))
        for kind, known in _HOLDS.items()
        if word in known.split()
    )
    return next(kinds, None)


def listed(names: Sequence[str], most: int = 5) -> str:
    """The first names, for a message, and how many more there are."""
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(repr, names[:most])) + more


def place_of(wanted: Hashable, names: Sequence[str]) -> int | None:
    """The place of a name, in any letter case and with any punctuation."""
    for spell in (str, plain):
        if (spelt := spell(str(wanted))) and spelt in (spellings := list(map(spell, names))):
            return spellings.index(spelt)
    return None


def are_roles(source: str, target: str) -> bool:
    """Whether two names are those of an edge's ends, in this order: from_account, to_account."""
    bare = tuple(re.sub(_NOUNS, "", plain(name)) for name in (source, target))
    return bare in _ROLES or _difference(source, target) in _ROLES


def are_numbered(first: str, second: str) -> bool:
    """Whether two names count off one kind of thing, as V1 and V2 do, or i and j."""
    difference = _difference(first, second)
    if len(words(first)) == 1:
        return difference in _NUMBERED and difference[0] in ("i", "u", "left")
    return difference in _NUMBERED


def are_paired(first: str, second: str) -> bool:
    return any(
        test(*names)
        for test in (are_roles, are_numbered)
        for names in ((first, second), (second, first))
    )


def are_akin(first: str, second: str) -> bool:
    """Whether two names could stand for one kind of node: home_team, away_team; payer, payee."""
    own, other = (set(words(name)) - set(_HINTS["id"].split()) for name in (first, second))
    stem = plain(first)[:4] == plain(second)[:4]
    letters = max(len(plain(first)), len(plain(second))) < 2
    return are_paired(first, second) or bool(own & other) or stem or letters


def names_the_ends(row: Sequence[str]) -> bool:
    """Whether a row of text is surely a header. Numbered names could also be nodes."""
    named = [cell for cell in row[:64] if len(cell) < 64]
    return any(itertools.starmap(are_roles, itertools.permutations(named, 2)))


def has_pair(row: Sequence[str]) -> bool:
    """Whether a header names the ends, by their roles or as Vertex 1 and Vertex 2 do."""
    return names_the_ends(row) or any(map(are_numbered, row, row[1:64]))


def _difference(first: str, second: str) -> tuple[str, ...]:
    """The two words in which names differ, if there are no more."""
    pairs = itertools.zip_longest(words(first), words(second), fillvalue="")
    differing = [pair for pair in pairs if pair[0] != pair[1]]
    return differing[0] if len(differing) == 1 else ()
