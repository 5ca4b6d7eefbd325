"""The classes that another package needs in order to offer an LGD model of its own.

docs/guides/own-model.md describes how to write one.
"""

from .engine.calibration.history import History
from .engine.calibration.record import Calibration
from .engine.lgd.base import LgdModel
from .engine.lgd.secured import PropertyModel
from .engine.loans import Loans
from .engine.tape import TapeRows
from .models.domain import Floats
from .models.provisions.scenario import Scenario
from .schemas.parameters import Parameter
from .schemas.table import Column, Kind

__all__ = [
    "Calibration",
    "Column",
    "Floats",
    "History",
    "Kind",
    "LgdModel",
    "Loans",
    "Parameter",
    "PropertyModel",
    "Scenario",
    "TapeRows",
]
