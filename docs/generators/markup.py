"""Pieces of Markdown that read the same on GitHub and on the site."""

import math
import re


def table(header, rows):
    """Return a Markdown table, with the text of each cell on one line."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(one_line, line)) + " |" for line in lines)


def one_line(text):
    """Return a text with its line breaks and runs of spaces made into single spaces."""
    return " ".join(text.split())


def code_list(names):
    """Return names as a list in words, each set as code."""
    return ", ".join(f"`{name}`" for name in names)


def anchor(heading):
    """Return the anchor that GitHub gives a heading, with its `#`."""
    return "#" + re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))


def usual_range(bounds):
    """Return a usual range in words, or nothing if it has no upper end."""
    return "" if math.isinf(bounds[1]) else f"{bounds[0]:.3g} to {bounds[1]:.3g}"
