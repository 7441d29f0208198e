"""The base of a user's own cavern model."""

import itertools
import re
from typing import Any, ClassVar

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.settings import OWN_CAVERN
from caes_model.cavern.base import CavernModel
from caes_model.errors import InputError

OWN_MODELS: dict[str, type["Cavern"]] = {}


class Cavern(CavernModel):
    """Subclass it, and write `step(state, flow_in, flow_out, step_s)`, which gives the next state.

    A state has `mass_kg`, `temperature_k` and `pressure_bar`, and `_replace` makes a changed copy.
    Flows are in kg/s, and all of these are arrays. `self.plant` has the plant's fields.
    """

    is_sampled = True
    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        """A class that is defined again gets a new name, so no result passes for the other's."""
        endings = itertools.chain([""], (f" {n}" for n in itertools.count(2)))
        names = (f"{OWN_CAVERN}{cls.__name__}{ending}" for ending in endings)
        cls.name = next(name for name in names if name not in OWN_MODELS)
        cls.label = vars(cls).get("label", cls.__name__)
        OWN_MODELS[cls.name] = cls

    def states(self, flow_kg_s: Floats, step_s: float | Floats) -> list[Any]:
        states = super().states(flow_kg_s, step_s)
        added_kg = np.cumsum(flow_kg_s * step_s, axis=-1)
        for step, state in enumerate(states[1:]):
            if not isinstance(state, type(states[0])):
                raise InputError(
                    f"cavern: {self.label}'s step must return a state; use state._replace(...)"
                )
            for field, values in zip(state._fields, state, strict=True):
                if not np.isfinite(values).all():
                    raise InputError(
                        f"cavern: {self.label} gives a {field} that is NaN or infinite, at step "
                        f"{step + 1}"
                    )
            if not np.allclose(state.mass_kg, self.initial_kg + added_kg[..., step], rtol=1e-9):
                raise InputError(
                    f"cavern: {self.label} must change the mass by its flows alone, but does not "
                    f"at step {step + 1}"
                )
        return states


def name_of(model: Any) -> Any:
    """A subclass of `Cavern` goes by its name. Any other choice is already one."""
    if not isinstance(model, type):
        return model
    if not issubclass(model, Cavern) or model.__abstractmethods__:
        raise InputError(f"cavern: {model.__name__} must be a subclass of Cavern, with a step")
    return model.name


def definitions_of(name: str) -> list[str]:
    """The names of all definitions of that class in this process, the latest first."""
    plain = re.sub(r" \d+$", "", name)
    return [each for each in reversed(OWN_MODELS) if re.sub(r" \d+$", "", each) == plain]
