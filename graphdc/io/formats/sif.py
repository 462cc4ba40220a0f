"""Cytoscape's SIF: a source, a kind of interaction, and any number of targets on each line."""

from graphdc.errors import InputError
from graphdc.io.formats.document import Builder, Document


def read_sif(text: bytes) -> Document:
    # Cytoscape's rule: in a file with a tab anywhere, spaces belong to the names.
    separator = "\t" if b"\t" in text else None
    builder = Builder()
    for line, content in enumerate(text.decode().split("\n"), 1):
        cells = [cell.strip() for cell in content.split(separator) if cell.strip()]
        if len(cells) == 2:
            raise InputError(
                f"line {line}: expected a source, an interaction and a target. If this is an edge "
                "list, pass format='edges' (--format edges)."
            )
        for name in cells[:1] + cells[2:]:
            if name not in builder.places:
                builder.node(name, line)
        for target in cells[2:]:
            builder.edge((cells[0], target), line, {"interaction": cells[1]}, True)
    return builder.document()
