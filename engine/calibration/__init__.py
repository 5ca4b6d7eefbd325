"""Fits a segment's parameters to its history, and records where each value came from."""
