"""What a run records of each LGD model, so that its report can be made without the model."""

from pydantic import BaseModel

from .config import DownturnMethod


class ModelCard(BaseModel, frozen=True):
    """The description of an LGD model that a run stores in its manifest."""

    package: str
    version: str
    title: str
    method: str
    on_property: bool
    """Whether the model values loans that are secured on property."""
    downturn: list[DownturnMethod]
    """The downturn methods that apply if a segment names none."""
    parameters: dict[str, str]
    """What each parameter means, by its name."""
