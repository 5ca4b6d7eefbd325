"""Reads each input once, stores it as it was known at the as-of date, and reviews it."""
