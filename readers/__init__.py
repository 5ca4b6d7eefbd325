"""Reads the bank's files as people save them, and turns them into typed rows and named faults.

`table.Reader` is the way in. It takes each input through these stages:

1. `parts` finds and unpacks the files, and opens each with `text`, `workbook` or `typed`.
2. `headers` finds the header, `mapping` matches columns to fields, and `header_review` checks them.
3. `raw` or `line_by_line` presents the rows to DuckDB, and `lookups` joins other files to them.
4. `survey` decides how numbers and dates are written, and `query` builds the SQL that parses them.
5. `reading` runs that SQL, stores the good rows, and records a fault for each bad cell.

`series`, `scenarios`, `rates` and `grades` build on the reader for inputs with layouts of their
own.
"""
