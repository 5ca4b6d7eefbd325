"""Writes the pages of docs/reference from the declarations that the code itself uses.

Each module of `generators` that `PAGES` names writes one page. It gives the page's `TITLE`, its
`OPENING` text, and a function `sections` that yields the rest.
"""

import sys
from importlib import import_module
from pathlib import Path

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by `make docs`. Change the declarations, not this page. -->"
PAGES = ("commands", "configuration", "fields", "data_dictionary", "warnings", "python")

sys.path.insert(0, str(DOCS))  # Python leaves a script's folder off the path under -P.


def pages():
    """Return the text of each reference page, by its path."""
    texts = {}
    for name in PAGES:
        page = import_module(f"generators.{name}")
        parts = [f"# {page.TITLE}", NOTICE, page.OPENING, *page.sections()]
        texts[DOCS / "reference" / f"{name.replace('_', '-')}.md"] = "\n\n".join(parts) + "\n"
    return texts


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
