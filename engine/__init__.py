"""Computes stages, LGDs, provisions, capital and the movement from loans in memory.

Nothing here reads or writes a file. The work has four parts, in this order:

1. `calibration` fits a segment's parameters to its history.
2. `SegmentModel` holds those parameters, with the segment's settings and scenarios.
3. `prepare` turns rows of the tape into loans with no missing values.
4. `value` gives those loans their LGDs, provisions and capital.

The run, the movement, `explain` and the backtest all use this same code.
"""
