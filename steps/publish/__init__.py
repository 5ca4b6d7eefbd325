"""Writes the report, loads the warehouse, and seals the run."""
