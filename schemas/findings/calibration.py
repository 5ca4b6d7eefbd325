"""The findings made while a segment's models are fitted and tested."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = ()
