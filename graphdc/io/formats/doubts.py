"""Warnings about a table whose kind matters to the code that passes them on."""


class AboutEnds(str):
    """Which columns are the ends, or what they hold, is unsure. Options of `read` settle it."""


class AboutSides(AboutEnds):
    """The ends may be two kinds of node."""


class LooksLikeNodes(AboutEnds):
    """The rows may be nodes, and not edges."""


class RowsLeftOut(str):
    """It counts rows, and so holds only if all of them were seen."""
