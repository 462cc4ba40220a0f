"""METIS: a line of counts, and then line i lists the neighbours of node i."""

import re

import numpy as np

from graphdc.errors import InputError
from graphdc.io.formats.document import Document
from graphdc.io.formats.matrix_market import check_size

# Nodes and edges; then flags for node sizes, node weights and edge weights; and weights per node.
_COUNTS = re.compile(rb"\s*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?\s*")


def is_metis(text: bytes, opening: bytes) -> bool:
    """Whether the lines that follow are exactly what the first would declare."""
    counts = _COUNTS.fullmatch(opening.partition(b"\n")[0])
    if not counts or not 2 < int(counts[1]) <= text.count(b"\n") <= int(counts[1]) + 100:
        return False
    try:
        document = read_metis(text)
    except InputError:
        return False
    tails, heads = document.tails.tolist(), document.heads.tolist()
    return set(zip(tails, heads, strict=True)) == set(zip(heads, tails, strict=True))


def read_metis(text: bytes) -> Document:
    numbered = enumerate(text.split(b"\n"), 1)
    lines = [(line, content) for line, content in numbered if content.lstrip()[:1] != b"%"]
    start = next((place for place, (_, content) in enumerate(lines) if content.strip()), None)
    if start is None or not (counts := _COUNTS.fullmatch(lines[start][1])):
        raise InputError("METIS begins with the numbers of nodes and edges. Else pass --format.")
    n, m = check_size(int(counts[1]), lines[start][0], len(text)), int(counts[2])
    sized, heavy, weighted = (flag == ord("1") for flag in (counts[3] or b"").zfill(3))
    skipped, rows = sized + heavy * int(counts[4] or 1), lines[start + 1 :]

    entries = []
    for place, (line, content) in enumerate(rows):
        try:
            row = np.array(content.split()[skipped:], float).reshape(-1, 1 + weighted)
        except ValueError:
            raise InputError(
                f"line {line}: expected {'pairs of ' * weighted}numbers. If this is not METIS, "
                "pass format= (--format)."
            ) from None
        if len(row) and (place >= n or not np.isin(row[:, 0], row[:, 0].round().clip(1, n)).all()):
            raise InputError(
                f"line {line}: the file declares only the nodes 1 to {n}. Correct this line, or "
                "the count in the first."
            )
        entries.append(row)
    cells = np.concatenate([np.empty((0, 1 + weighted)), *entries])
    tails = np.repeat(np.arange(len(rows)), list(map(len, entries)))
    heads = cells[:, 0].astype(np.int64) - 1
    # Each edge is listed from both ends; some programs list a loop once, or count both listings.
    if m not in (len(cells), len(cells) / 2, np.count_nonzero(tails <= heads)):
        raise InputError(
            f"line {lines[start][0]} declares {m:,} edges, but {len(cells):,} ends are listed. "
            "If this is not METIS, pass format= (--format)."
        )
    weights = {"weight": cells[:, 1]} if weighted else {}
    return Document(
        list(range(1, n + 1)),
        tails,
        heads,
        edge_attributes=weights,
        line_of=lambda edge: rows[tails[edge]][0],
    )
