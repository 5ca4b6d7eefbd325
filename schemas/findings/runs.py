"""The findings about earlier runs, the links between months, and the output folder."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = ()
