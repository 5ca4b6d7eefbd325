"""The findings that need the valued book: write-offs, overlays, the journal and the returns."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = ()
