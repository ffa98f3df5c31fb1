"""The published tables, from the copy that lives beside the checkout."""

from itertools import dropwhile, takewhile

from tests.support import data


def published_table(title):
    """The cells of each row, under the header, of the first table after a line that begins so."""
    lines = data.shared("../reference-tables.md").read_text(encoding="utf-8").splitlines()
    after = dropwhile(lambda line: not line.startswith(title), lines)
    rows = list(takewhile(bool, dropwhile(lambda line: not line.startswith("|"), after)))
    return [[cell.strip() for cell in row.strip("|").split("|")] for row in rows[2:]]
