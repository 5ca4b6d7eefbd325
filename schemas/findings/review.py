"""The findings of the review: values that are each possible, but together look like a mistake."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = ()
