"""Tables for the docs, and putting them in their places."""

import re


def table(header, rows):
    cells = [[f"{x:.3f}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    head, *body = (f"| {' | '.join(row)} |" for row in [header, *cells])
    return "\n".join([head, "|---" * len(header) + "|", *body])


def put(page, name, text):
    """Replaces the table that follows the comment `<!-- name -->`."""
    pattern = rf"(<!-- {name} -->\n\n)(?:\|.*\n)*"
    content, count = re.subn(pattern, lambda found: f"{found[1]}{text}\n", page.read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{page} must have one place for the table {name!r}")
    page.write_text(content, "utf-8")
