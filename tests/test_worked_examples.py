"""The manual's worked examples reach by hand the figures that they show lgdflow printing.

`test_manual.py` holds the shown output against the product, and this holds it against the prose.
"""

import re
from decimal import Decimal

import pytest
from manual import PAGES, blocks_of, commands_in


def figures_in(text):
    """Return the numbers in a text, without any that `...` cuts short."""
    plain = text.replace("−", "-")
    found = re.findall(r"(?<![\w.])(-?\d+(?:\.\d+)?)(\.\.\.)?", plain)
    return {Decimal(number) for number, cut_short in found if not cut_short}


@pytest.mark.parametrize("name", [name for name in PAGES if name.startswith("method/worked-")])
def test_each_figure_that_lgdflow_prints_was_first_worked_by_hand(name):
    page = PAGES[name].read_text(encoding="utf-8")
    by_hand, _ = re.split(r"^## \d+\. Check with lgdflow$", page, flags=re.MULTILINE)
    consoles = [block for block in blocks_of(PAGES[name]) if block.language == "console"]
    printed = figures_in("".join(shown for b in consoles for _, shown in commands_in(b.text)))
    assert printed
    assert printed <= figures_in(re.sub(r"(?<=\d),(?=\d{3})", "", by_hand))
