"""The findings of the readers: what was odd about a file, its header or its cells."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = (
    Kind(
        "unused_columns",
        "note",
        Concern.ROUTINE,
        board="Some columns of an input file were not used.",
        remedy="",
        about="Every column is either used or named here, so that none is overlooked.",
    ),
    Kind(
        "unusual_scenario",
        "warning",
        Concern.MISREAD,
        board="A scenario takes values that are unusual enough to be a mistake.",
        remedy="Check the unit of the variable, and whether it is a level or a rate of growth.",
        about="A variable of a scenario is far from the series that it continues, or leaps from "
        "one date to the next. The run uses it as it is.",
    ),
)
