"""Cavern physics on arrays. No solver is imported here."""

from caes_model.case.parts import Plant
from caes_model.case.settings import OWN_CAVERN
from caes_model.cavern.analytical import Analytical, AverageMass
from caes_model.cavern.base import CavernModel
from caes_model.cavern.constant import ConstantTemperature
from caes_model.cavern.detailed import Detailed
from caes_model.cavern.isobaric import Isobaric
from caes_model.cavern.model_one import ModelOne
from caes_model.cavern.model_two import ModelTwo
from caes_model.cavern.own import OWN_MODELS
from caes_model.errors import InputError

MODELS: dict[str, type[CavernModel]] = {
    "analytical": Analytical,
    "bilinear": ModelTwo,
    "bilinear-full": ModelOne,
    "constant": ConstantTemperature,
    "average-mass": AverageMass,
    "detailed": Detailed,
}


def model_class(name: str) -> type[CavernModel]:
    if found := MODELS.get(name) or OWN_MODELS.get(name):
        return found
    if name.startswith(OWN_CAVERN):
        raise InputError(
            f"cavern: {name!r} is a user's own model; define its class first, in Python"
        )
    raise InputError(f"cavern: there is no model {name!r}; choose from {', '.join(MODELS)}")


def cavern_model(name: str, plant: Plant, segments: int | None = None) -> CavernModel:
    kind = model_class(name)
    return (Isobaric if plant.isobaric else kind)(plant, segments)


def takes_any_step(name: str) -> bool:
    """The others are made for steps of one length, and are read between them along lines."""
    return name in ("analytical", "detailed", "constant", *OWN_MODELS)
