"""The formulas of regulatory capital. Each constant stands beside the article that sets it.

"¶" cites Basel II (2006), "CRE" and "CAP" cite the Basel Framework, and "art." cites the EU's
Capital Requirements Regulation (CRR), 575/2013.
"""
