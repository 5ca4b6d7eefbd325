"""Limits that lie far above real use, so that a wrong or hostile file is refused at once."""

COLUMNS = 5_000
FIELD_CHARACTERS = 131_072
"""The longest cell in any column of a text file. This is the limit of Python's csv module."""
TEXT_CHARACTERS = 1_000
"""The longest value of a text field that a run uses, such as an id."""
LINE_BYTES = 2_000_000
HEADER_ROWS = 100
"""How many rows are searched for a header."""
UNPACKED_BYTES = 200 * 10**9
UNPACKED_RATIO = 250
"""The most times its own size that an archive may unpack to. Real tapes stay below 30."""
FREE_BYTES = 50 * 10**6
"""The size to which any archive may unpack, whatever `UNPACKED_RATIO` allows."""
WORKBOOK_BYTES = 3 * 10**9
"""The largest unpacked size of a workbook, which is read whole into memory."""
WORKBOOK_CELLS = 100 * 10**6
"""The most cells from a sheet's first filled cell to its last. This is Calamine's limit."""
FAULTS = 1_000_000
"""Reading stops after this many faults."""
