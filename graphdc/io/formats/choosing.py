"""Which sheet of a workbook, or file of an archive, holds the graph."""

from collections.abc import Callable

from graphdc.errors import InputError, NotAGraphError
from graphdc.io.formats.document import Document
from graphdc.io.formats.members import Member
from graphdc.io.formats.names import has_pair, holds, listed
from graphdc.io.formats.recognising import recognise
from graphdc.io.formats.tables.layout import find_layout
from graphdc.io.formats.tables.sheet import Wanted

CHOOSE = "Choose one with part= (--part)."


def the_graph(members: list[Member], read: Callable[[Member], Document]) -> Document:
    """The graph of the one member that holds edges. A fault there is never passed over.

    Another member that could hold edges is left out only if this one says by its name or its
    header that it does, and the other does not.
    """
    graphs: dict[Member, Document] = {}
    faults: dict[Member, InputError] = {}
    for member in (member for member in members if not member.aside):
        try:
            graphs[member] = read(member)
        except InputError as error:
            faults[member] = error
    rivals = [
        member
        for member, fault in faults.items()
        if holds(member.name) == "edges" or not isinstance(fault, NotAGraphError)
    ]
    rivals.sort(key=_claims_edges, reverse=True)
    if not graphs:
        told = (f"{member.name}: {faults[member]}" for member in (rivals or list(faults))[:3])
        raise InputError(" ".join(told) or "it holds no data.")

    chosen = max(graphs, key=_claims_edges)
    for rival in rivals:
        is_small = holds(rival.name) or _rows(rival) < _rows(chosen)
        if _claims_edges(rival) or not (_claims_edges(chosen) and (is_small or _is_edges(chosen))):
            raise InputError(f"{rival.name}: {faults[rival]} If another part is meant: {CHOOSE}")
    others = [member for member in graphs if member is not chosen]
    is_told = _is_edges(chosen) or all(holds(other.name) for other in others)
    if any(map(_claims_edges, others)) or not is_told:
        names = ", ".join(member.name for member in graphs)
        raise InputError(f"it has several parts that could be the graph: {names}. {CHOOSE}")

    document = graphs[chosen].saying(repr(chosen.name), first=True)
    unread = [member.name for member in members if member is not chosen]
    return document.saying(f"left out {listed(unread)}") if unread else document


def _is_edges(member: Member) -> bool:
    return holds(member.name) == "edges"


def _claims_edges(member: Member) -> bool:
    """Whether its name says that it holds edges, or else its format or its header does."""
    if holds(member.name):
        return _is_edges(member)
    try:
        if not isinstance(content := member.content, bytes):
            return has_pair(list(map(str, content.columns)))
        wanted = member.options(Wanted(header=True))
        return bool(recognise(content, member.name)) or has_pair(
            find_layout(content, wanted).header or []
        )
    except InputError:
        return False


def _rows(member: Member) -> float:
    try:
        content = member.content
    except InputError:
        return float("inf")
    return content.count(b"\n") if isinstance(content, bytes) else len(content)
