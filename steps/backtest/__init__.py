"""Tests each segment's models against what happened afterwards, on what is known today."""
