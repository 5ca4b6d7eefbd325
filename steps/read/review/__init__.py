"""Looks for inputs that are possible but implausible."""
