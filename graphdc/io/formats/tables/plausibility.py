"""Signs that a table was read as a graph which it does not hold."""

import numpy as np

from graphdc.errors import AmbiguousError, NotAGraphError
from graphdc.io.formats.document import Document
from graphdc.io.formats.doubts import LooksLikeNodes
from graphdc.io.formats.tables.ends import Ends
from graphdc.io.formats.tables.sheet import GLANCE, NAME_THE_ENDS, Sheet, Wanted

# Columns with no more values than this between them hold classes, if each fills so many rows.
CLASSES = 4
# Ends, a weight and a time: what a table without a header holds at most, as a rule.
USUAL_WIDTH = 4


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


def doubts_about(document: Document, sheet: Sheet, ends: Ends) -> list[str]:
    """Warnings for a reading that leaves most of the table unused, or finds odd nodes."""
    doubts, nodes, width = [], document.nodes, len(sheet.columns)
    if not sheet.named and width > max(len(sheet), USUAL_WIDTH):
        doubts.append(
            f"only two of the {width:,} columns were read as nodes, in {len(sheet):,} rows. If "
            "each row lists a node and its neighbours, pass format='adjlist' (--format) alone."
        )
    titles = {column.name for column in sheet.columns if column.name}
    if not ends.sure and len(titles) > USUAL_WIDTH:
        _check_not_matrix(sheet, titles)
    loops = np.count_nonzero(document.tails == document.heads)
    are_classes = 0 < len(nodes) <= min(CLASSES, len(sheet) / CLASSES) and (loops or width > 3)
    if are_classes and not ends.sure:
        story = (
            f"{sheet.shown(ends.source)} and {sheet.shown(ends.target)} hold only {len(nodes)} "
            f"values in {len(sheet):,} rows, so this looks like a table of nodes, not a graph. If "
            f"they are the ends of edges, {NAME_THE_ENDS}"
        )
        if any(column.unique for column in sheet.columns if column.kind in ("whole", "text")):
            raise NotAGraphError(story)
        doubts.append(LooksLikeNodes(story))
    for mark in ";\t" if sheet.separator else "":
        if sum(mark in str(node) for node in nodes[:GLANCE]) > min(len(nodes), GLANCE) / 3:
            doubts.append(
                f"many names hold a {mark!r}. If it parts the cells, pass it as separator= "
                "(--separator); if it parts several nodes, give each edge a row."
            )
    return doubts


def _check_not_matrix(sheet: Sheet, titles: set[str]) -> None:
    for place, column in enumerate(sheet.columns):
        if column.kind == "text" and 2 * len(titles & set(map(str, column.sample))) > len(titles):
            raise AmbiguousError(
                f"{sheet.shown(place)} repeats the header, as the labels of a matrix do. Make it "
                "the first column, and remove rows and columns that are no nodes. If the rows "
                f"are edges, {NAME_THE_ENDS}"
            )
