"""Finds, checks and fits the LGD models, both the built-in ones and those of other packages.

Each model is one class. This module is the only place that knows the models by name.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import entry_points, version
from inspect import ismethod
from typing import NamedTuple

from ...models.domain import Floats
from ...schemas.config import Config, Segment
from ...schemas.errors import InputError, LgdflowError, nearest
from ...schemas.inputs import STORED_TAPE, STORED_WORKOUTS
from ...schemas.loans import (
    BOOK_FACTS,
    CAPITAL_FACTS,
    LOAN_RESULTS,
    PLEDGED,
    SCHEDULE_AND_ASSESSMENT,
)
from ...schemas.model_card import ModelCard
from ...schemas.parameters import COMMON_PARAMETERS, PARAMETERS, Parameter
from ...schemas.table import Column
from ..calibration.history import History
from ..calibration.record import Calibration
from ..fallbacks import all_fallbacks
from .average import AverageModel
from .base import LgdModel
from .collateral import CollateralModel
from .recovery import RecoveryModel

GROUP = "lgdflow.lgd_models"
"""The group of entry points through which other packages offer their LGD models."""
BUILT_IN: Mapping[str, type[LgdModel]] = {
    "collateral": CollateralModel,
    "recovery": RecoveryModel,
    "average": AverageModel,
}
_WORKING_COLUMNS = (
    "position",
    "comparable_provision",
    *(column.name for column in (*BOOK_FACTS, *CAPITAL_FACTS, *SCHEDULE_AND_ASSESSMENT, PLEDGED)),
    *("resolved", "years", "weight", "year"),
)
"""The columns that a run adds to loans and workouts, whose names a model's fields cannot take."""


class Installed(NamedTuple):
    """An LGD model's class, with the name and the version of the package that provides it."""

    model: type[LgdModel]
    package: str
    version: str


def model_of(segment: Segment) -> type[LgdModel]:
    """Return the class of the LGD model that a segment is configured to use."""
    return find_model(segment.lgd_model).model


def usual_model(*, secured: bool) -> tuple[str, type[LgdModel]]:
    """Return the name and the class of the LGD model that a drafted project gives a segment.

    `secured` says whether the segment's loans are on property.
    """
    name = "collateral" if secured else "average"
    return name, BUILT_IN[name]


def parameters_of(model: type[LgdModel]) -> Mapping[str, Parameter]:
    """Return the declarations of an LGD model's own parameters and of the common ones."""
    return {**model.declared, **COMMON_PARAMETERS}


def own_fields(config: Config) -> list[Column]:
    """Return the columns that the configured LGD models add to the tape, each made optional.

    They are optional because one segment's loans need not have the fields of another's model.
    """
    found: dict[str, Column] = {}
    for segment in config.segments.values():
        for field in model_of(segment).fields:
            if found.setdefault(field.name, field.optional) != field.optional:
                raise InputError(f"two LGD models declare the field {field.name} differently")
    return list(found.values())


def model_cards(config: Config) -> dict[str, ModelCard]:
    """Return a description of each configured LGD model, by name, for the run's records."""
    used = {s.lgd_model: find_model(s.lgd_model) for s in config.segments.values()}
    return {
        name: ModelCard(
            package=package,
            version=release,
            title=model.title,
            method=model.method,
            on_property=model.on_property,
            downturn=model.downturn_methods(),
            parameters={name: parameter.doc for name, parameter in parameters_of(model).items()},
        )
        for name, (model, package, release) in used.items()
    }


def not_installed(cards: Mapping[str, ModelCard]) -> dict[str, str]:
    """Return a phrase for each plug-in LGD model that a run used and that is not installed.

    A model counts as not installed if its package has another version than the run's.
    """

    def release(name: str) -> tuple[str, str] | None:
        with suppress(InputError):
            return find_model(name)[1:]
        return None

    return {
        name: f"the LGD model {name!r} of {card.package} {card.version}, which is not installed"
        for name, card in cards.items()
        if card.package != "lgdflow" and release(name) != (card.package, card.version)
    }


def fit_model(model: type[LgdModel], history: History, calibration: Calibration) -> Floats | None:
    """Fit an LGD model to a segment's history, and return its LGD for each resolved workout.

    A model of another package may record only parameters that are declared, with values in their
    declared ranges.
    """
    before, known = len(calibration.rows[PARAMETERS]), parameters_of(model)
    fitted, about = model.fit(history, calibration), f"{history.name}: {model.__name__}.fit"
    for row in calibration.rows[PARAMETERS][before:] if model not in BUILT_IN.values() else ():
        name, value = row["name"], row["value"]
        if name not in known:
            raise LgdflowError(f"{about} recorded {name!r}, which the model does not declare.")
        if not known[name].low <= value <= known[name].high:
            raise LgdflowError(f"{about} gave {name} = {value}, outside its declared range.")
    if fitted is not None and len(fitted) != len(history.resolved):
        raise LgdflowError(f"{about} must return one LGD for each row of history.resolved.")
    return fitted


def _settings_of_other_models(segment: Segment, model: type[LgdModel]) -> list[str]:
    """Return the names of the settings and fixed parameters in a segment's configuration that
    belong to a built-in LGD model other than the segment's own.

    Such settings are often left behind when a segment changes its model.
    """
    options = {name for other in BUILT_IN.values() for name in other.options} - {*model.options}
    pins = {name for other in BUILT_IN.values() for name in other.declared} - {
        *parameters_of(model)
    }
    return [
        *(n for n in sorted(options) if getattr(segment, n) != Segment.model_fields[n].default),
        *(f"parameters.{name}" for name in segment.parameters if name in pins),
    ]


def check_segment(segment: Segment) -> None:
    """Raise an error if a segment's configuration has a setting or a fixed parameter value that its
    LGD model does not accept.
    """
    model, named = model_of(segment), f"the {segment.lgd_model} model"
    known = parameters_of(model)
    if foreign := _settings_of_other_models(segment, model):
        raise InputError(f"{named} does not take {' or '.join(foreign)}, which you can remove")
    for name, value in segment.parameters.items():
        if name not in known:
            raise InputError(f"{named} has no parameter {name!r}. {nearest(name, known)}")
        if not known[name].low <= value <= known[name].high:
            raise InputError(
                f"parameters.{name} is {value}, and must lie between "
                f"{known[name].low:g} and {known[name].high:g}"
            )
    model.check(segment)
    if segment.lgd_follows_scenarios and model.on_property:
        raise InputError(
            f"{named} follows the scenarios' prices, so lgd_follows_scenarios would count twice"
        )
    if segment.ageing_of == "collateral" and "collateral_value" in model.ignores:
        raise InputError(f'{named} has no collateral to age, so remove ageing_of = "collateral"')
    conditional = {"conditional", "conditional_unfloored"} & {*(segment.downturn or ())}
    if conditional and "conditional" not in model.downturn_methods():
        raise InputError(f"{named} has no conditional downturn LGD")


@cache
def find_model(name: str) -> Installed:
    """Return the built-in or plug-in LGD model of this name, with its package and version.

    An `InputError` is raised if there is no such model, if two packages offer it, or if it cannot
    be loaded or is not a valid model.
    """
    offered = entry_points(group=GROUP)
    offers = list(offered.select(name=name))
    packages = ["lgdflow"] if name in BUILT_IN else []
    packages += [offer.dist.name for offer in offers if offer.dist]
    if len(packages) > 1:
        raise InputError(f"{' and '.join(packages)} each offer an LGD model {name!r}. Rename one.")
    if name in BUILT_IN:
        return Installed(BUILT_IN[name], "lgdflow", version("lgdflow"))
    if not packages:
        known = ", ".join([*BUILT_IN, *sorted(offered.names)])
        raise InputError(f"there is no LGD model {name!r}. These are installed: {known}.")
    origin = f"the LGD model {name!r} of {packages[0]}"
    try:
        model = offers[0].load()
    except Exception as error:
        raise InputError(f"{origin} cannot be loaded: {error!r}") from error
    if fault := _fault_in(model):
        raise InputError(f"{origin} {fault}")
    return Installed(model, packages[0], version(packages[0]))


def _fault_in(model: type[LgdModel]) -> str | None:
    """Return why a plug-in's class is not a valid LGD model, or None if it is valid."""
    if not (isinstance(model, type) and issubclass(model, LgdModel)):
        return "is not a subclass of lgdflow.plugins.LgdModel"
    if model.__abstractmethods__ or not (hasattr(model, "title") and hasattr(model, "method")):
        return "needs a title, a method and expected()"
    if not (ismethod(model.fit) and isinstance(model.fields, list | tuple)):
        return "must have a class method as its fit, and a tuple or list as its fields"
    columns = {*STORED_TAPE.names, *STORED_WORKOUTS.names, *LOAN_RESULTS.names, *_WORKING_COLUMNS}
    taken = columns & {field.name for field in model.fields}
    taken |= COMMON_PARAMETERS.keys() & model.declared.keys()
    taken |= all_fallbacks({}).keys() & model.fallbacks.keys()
    if taken:
        return f"declares names that lgdflow uses itself: {', '.join(sorted(taken))}"
    return None
