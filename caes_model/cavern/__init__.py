"""Cavern physics on arrays. No solver is imported here."""

from caes_model.case.parts import Plant
from caes_model.cavern.analytical import Analytical, AverageMass
from caes_model.cavern.base import CavernModel
from caes_model.cavern.constant import ConstantTemperature
from caes_model.cavern.detailed import Detailed
from caes_model.cavern.isobaric import Isobaric
from caes_model.cavern.model_one import ModelOne
from caes_model.cavern.model_two import ModelTwo
from caes_model.errors import InputError

MODELS: dict[str, type[CavernModel]] = {
    "analytical": Analytical,
    "bilinear": ModelTwo,
    "bilinear-full": ModelOne,
    "constant": ConstantTemperature,
    "average-mass": AverageMass,
    "detailed": Detailed,
}


def cavern_model(name: str, plant: Plant, segments: int | None = None) -> CavernModel:
    if name not in MODELS:
        raise InputError(f"cavern: there is no model {name!r}; choose from {', '.join(MODELS)}")
    return (Isobaric if plant.isobaric else MODELS[name])(plant, segments)
