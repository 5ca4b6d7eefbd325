"""The fallbacks: every way in which a loan's inputs are filled in or bounded."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = ()
FALLBACKS = {kind.code for kind in KINDS}
