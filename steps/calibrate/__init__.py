"""Fits each segment's models, and tests them out of time."""
