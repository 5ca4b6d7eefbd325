"""The findings made while the inputs are converted, matched with each other and stored."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = ()
