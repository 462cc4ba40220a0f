"""After a reading is chosen: whatever in the table does not fit it is an error."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from graphdc.errors import AmbiguousError, InputError, NotAGraphError
from graphdc.io.formats.document import Document
from graphdc.io.formats.names import is_total
from graphdc.io.formats.numerals import GAPS
from graphdc.io.formats.tables.adjacency_list import listed_in
from graphdc.io.formats.tables.ends import Ends, LooksLikeNodesError
from graphdc.io.formats.tables.sheet import GLANCE, NAME_THE_ENDS, Sheet, Wanted

# Columns with no more values than this between them hold classes, if each fills so many rows.
CLASSES = 4
# Ends, a weight and a time: what a table without a header holds at most, as a rule.
USUAL_WIDTH = 4
# From so many rows, or nodes, one that equals their sum or is unlike them all is no accident.
TELLING_ROWS = 5
# Nodes that are not numbers are looked at one by one if there are no more than this.
FEW_WORDS = 3
# A comment, a spreadsheet's error, infinity, or a number with a word beside it.
_REMARK = re.compile(r"(?i)^([#%]|// |-?inf(inity)?$)|\d | \d")


def check_not_prose(sheet: Sheet, wanted: Wanted) -> None:
    """Sentences have many words, and not equally many."""
    later = sheet.columns[2:]
    if sheet.separator != " " or sheet.named or wanted.source or len(later) + 2 <= USUAL_WIDTH:
        return
    worded = sum(column.kind == "text" for column in later) > len(later) / 2
    if worded and (len(sheet) == 1 or later[-1].blank.any()):
        raise NotAGraphError(
            "this looks like sentences, and not a table. If the first two words of each line are "
            "an edge, pass source=1 and target=2 (--source, --target)."
        )


def check_columns(document: Document, sheet: Sheet, ends: Ends, wanted: Wanted) -> None:
    """Refuse ends that leave most of the table unused, are classes, or hold several nodes each."""
    nodes, width = document.nodes, len(sheet.columns)
    if not wanted.source:
        check_one_node_a_cell(sheet, ends.source, ends.target)
    for mark in ";\t" if sheet.separator and not (wanted.separator or wanted.source) else "":
        if sum(mark in str(node) for node in nodes[:GLANCE]) > min(len(nodes), GLANCE) / 3:
            raise AmbiguousError(
                f"many names hold a {mark!r}. Say what parts the cells with separator= "
                "(--separator). If it parts several nodes, give each edge a row."
            )
    padded = [node for node in nodes if type(node) is str and node[:1] == "0" and node.isdecimal()]
    twins = {node.lstrip("0") for node in padded}.intersection(nodes) if padded else ()
    if len(twins) >= TELLING_ROWS and wanted.two_mode is None:
        raise AmbiguousError(
            f"ids such as {min(twins)} come both with and without leading zeros. Write each node "
            "in one way; if those are different nodes, pass two_mode=False (--no-two-mode)."
        )
    if ends.sure:
        return
    if not sheet.named and width > max(len(sheet), USUAL_WIDTH):
        raise AmbiguousError(
            f"only two of the {width:,} columns would be nodes, in {len(sheet):,} rows. If each "
            "row lists a node and its neighbours, pass format='adjlist' (--format); if it is an "
            f"edge, {NAME_THE_ENDS}"
        )
    titles = {column.name for column in sheet.columns if column.name}
    for place, column in enumerate(sheet.columns if len(titles) > USUAL_WIDTH else ()):
        if column.kind == "text" and 2 * len(titles & set(map(str, column.sample))) > len(titles):
            raise AmbiguousError(
                f"{sheet.shown(place)} repeats the header, as the labels of a matrix do. Make it "
                "the first column, and remove rows and columns that are no nodes. If the rows "
                f"are edges, {NAME_THE_ENDS}"
            )
    loops = np.count_nonzero(document.tails == document.heads)
    if 0 < len(nodes) <= min(CLASSES, len(sheet) / CLASSES) and (loops or width > 3):
        is_keyed = any(one.unique for one in sheet.columns if one.kind in ("whole", "text"))
        raise (NotAGraphError if is_keyed else LooksLikeNodesError)(
            f"{sheet.shown(ends.source)} and {sheet.shown(ends.target)} hold only {len(nodes)} "
            f"values in {len(sheet):,} rows, so this looks like a table of nodes, not a graph. If "
            f"they are the ends of edges, {NAME_THE_ENDS}"
        )


def check_one_node_a_cell(sheet: Sheet, source: int, target: int) -> None:
    """Refuse cells in which a further mark parts nodes from each other, or from something else."""
    sources = {str(cell).strip() for cell in sheet.columns[source].sample.tolist()}
    for place in [target] if sheet.named else range(source + 1, len(sheet.columns)):
        texts = [cell for cell in sheet.columns[place].cells[:GLANCE] if isinstance(cell, str)]
        split = [listed_in(text, sources) for text in texts if text[:1] != "{"]
        parted = [parts for parts in split if len(parts) > 1 and sources.intersection(parts)]
        if 3 * len(parted) > len(texts) and sheet.columns[place].kind == "text":
            are_nodes = 2 * sum(sources.issuperset(parts) for parts in parted) > len(parted)
            remedy = "Part all cells by the same separator."
            if are_nodes:
                remedy = "If those are a node's neighbours, pass format='adjlist' (--format)."
            raise AmbiguousError(
                f"the cells of {sheet.shown(place)} hold a node and more, such as {parted[0]}. "
                f"{remedy} If each cell is one name, give source= and target= (--source, --target)."
            )


def check_rows(document: Document, sheet: Sheet) -> None:
    """Refuse a row of totals, and a gap or a remark that stands among numbered nodes."""
    nodes, tails, heads = document.nodes, document.tails, document.heads
    if len(tails) <= TELLING_ROWS:
        return

    def first_row(node: int) -> str:
        return sheet.where(int(np.argmax((tails == node) | (heads == node))))

    are_integers = set(map(type, nodes)) == {int}
    texts = () if are_integers else enumerate(nodes)
    named = [place for place, node in texts if type(node) is str and is_total(node)]
    if (node := _total(document, named)) is not None:
        raise InputError(
            f"{first_row(node)} holds totals, under {nodes[node]!r}, and no edge. Remove the "
            "totals; if that is a node, rename it."
        )
    if _has_footer(document, sheet):
        raise InputError(
            f"{sheet.where(len(tails) - 1)} is unlike the rows above, and has none of their nodes. "
            "Remove that footer; if it is an edge, move it up."
        )
    if len(nodes) > 2 * TELLING_ROWS and not are_integers:
        unnumbered = (place for place, node in enumerate(nodes) if not str(node).isdecimal())
        words = list(islice(unnumbered, FEW_WORDS + 1))
        for node in words if len(words) <= FEW_WORDS else ():
            text = str(nodes[node])
            if text.lower() in GAPS or _REMARK.search(text) or is_total(text):
                raise InputError(
                    f"{first_row(node)} has {text!r} where other rows have the number of a node. "
                    "Remove that row; if this is a node, rename it."
                )


def _total(document: Document, named: list[int]) -> int | None:
    """The node that stands for totals: by its name and its weights, or by its last row's alone.

    `named` has the numbers of the nodes with a name such as "Total".
    """
    tails, heads, is_linked = document.tails, document.heads, np.zeros(len(document.nodes), bool)
    if named:
        is_named = np.isin(tails, named) | np.isin(heads, named)
        is_linked[tails[~is_named]] = is_linked[heads[~is_named]] = True
    for node in named[:GLANCE]:
        rows = (tails == node) | (heads == node)
        if not is_linked[[tails[rows], heads[rows]]].any() or _sums(document, rows):
            return node
    is_sum = _is_apart(document) and _sums(document, np.arange(len(tails)) == len(tails) - 1)
    return int(tails[-1]) if is_sum else None


def _is_apart(document: Document) -> bool:
    """Whether no other row names either node of the last."""
    ends = document.tails, document.heads
    return not any((one[:-1] == other[-1]).any() for one in ends for other in ends)


def _has_footer(document: Document, sheet: Sheet) -> bool:
    """Whether the last row is apart, and has a gap or a number where no other row has one."""
    if not _is_apart(document):
        return False
    ends = document.tails, document.heads
    is_number = np.array([str(node).isdecimal() for node in document.nodes])
    marks = [*(column.blank for column in sheet.columns), *(is_number[end] for end in ends)]
    return any(flags[-1] and not flags[:-1].any() for flags in marks)


def _sums(document: Document, rows: Any) -> bool:
    """Whether some rows' weights are the others' added up: by source, by target, in all."""
    try:
        weights = np.nan_to_num(np.asarray(document.weights.values, float))
    except (TypeError, ValueError):
        return False  # That is reported with its edge.
    if not weights.ndim or not (others := weights[~rows].sum()):
        return False
    return bool(np.isclose(weights[rows].sum() / others, (1, 2, 3), rtol=1e-6).any())


def check_no_margins(cells: Any, rows: Sequence[Any] | None, columns: Sequence[Any] | None) -> None:
    """Refuse a matrix with a first or last row or column that is the sum of the others."""
    for lines, labels, kind in ((cells, rows, "row"), (cells.T, columns, "column")):
        for place in (-1, 0) if len(lines) > 2 else ():
            label, others = labels[place] if labels else None, np.delete(lines, place, axis=0)
            is_telling = is_total(str(label)) or (
                len(lines) > TELLING_ROWS and np.count_nonzero(others) > 2 * lines.shape[1]
            )
            is_sum = np.allclose(lines[place], others.sum(axis=0))
            is_degree = (
                is_total(str(label)) and (lines[place] == (others > 0).sum(axis=0))[1:-1].all()
            )
            if is_telling and others.any() and (is_sum or is_degree):
                raise InputError(
                    f"the {'last' if place else 'first'} {kind} of the matrix"
                    f"{f', {label!r},' if labels else ''} adds up the others. Remove the "
                    "rows and columns of totals."
                )
