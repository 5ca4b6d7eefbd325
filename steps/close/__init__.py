"""Closes the books once the loans are valued.

This phase shares out fixed overlays, accounts for loans that have left the tape, and makes the
summaries, the supervisory returns and the reconciliation.
"""
