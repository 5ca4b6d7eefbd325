"""Closes the books: fixed overlays, departed loans, summaries, returns and reconciliation."""
