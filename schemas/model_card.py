"""What a run records of each LGD model, so that its report needs the model no longer."""

from pydantic import BaseModel

from .config import DownturnMethod


class ModelCard(BaseModel, frozen=True):
    package: str
    version: str
    title: str
    method: str
    on_property: bool
    downturn: list[DownturnMethod]
    """The default methods."""
    parameters: dict[str, str]
    """What each means."""
