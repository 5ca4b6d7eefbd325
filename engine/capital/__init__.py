"""Applies the capital rules to a segment's loans."""
