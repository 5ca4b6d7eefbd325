"""A segment's loans under the capital rules."""
