"""Loans and parameters in memory, to stages, LGDs, provisions, capital and movement. No I/O.

`calibration` fits a segment's parameters, `SegmentModel` holds them, `prepare` turns tape rows into
loans, and `value` scores those. The run, the movement, `explain` and the backtest all come here.
"""
