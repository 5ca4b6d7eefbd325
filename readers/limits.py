"""Limits that lie far above real use, so that a wrong or hostile file is refused at once."""

COLUMNS = 5_000
FIELD_CHARACTERS = 131_072
"""In any column of a text file. This is the limit of Python's csv module."""
TEXT_CHARACTERS = 1_000
"""In a text field that a run uses, such as an id."""
LINE_BYTES = 2_000_000
HEADER_ROWS = 100
"""How far down a header is looked for."""
UNPACKED_BYTES = 200 * 10**9
UNPACKED_RATIO = 250
"""Unpacked over packed size, for anything above `FREE_BYTES`. Real tapes stay below 30."""
FREE_BYTES = 50 * 10**6
WORKBOOK_BYTES = 3 * 10**9
"""Unpacked. A workbook is read whole into memory."""
WORKBOOK_CELLS = 100 * 10**6
"""From a sheet's first filled cell to its last. This is Calamine's limit."""
FAULTS = 1_000_000
"""Reading stops after this many."""
