"""How a workflow names the family to fit."""

import difflib
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator

import perdure

Name = Literal["exponential", "weibull", "lognormal", "gamma", "normal", "discrete-weibull"]
NAMES: tuple[str, ...] = get_args(Name)


def _is_fittable(value: Any) -> Any:
    started = isinstance(value, dict | perdure.Distribution)
    name = value.get("family") if isinstance(value, dict) else getattr(value, "family", value)
    if name == "fixed":
        raise ValueError("the fixed family has no likelihood to maximise")
    if started and name in NAMES:
        raise ValueError(f"write '{name}' alone: it needs no starting values, and no parameter can be held fixed")
    if isinstance(value, str) and value not in NAMES:
        if near := difflib.get_close_matches(value.lower(), NAMES, n=1, cutoff=0.75):
            raise ValueError(f"unknown family '{value}'. Did you mean '{near[0]}'?")
        raise ValueError(
            f"cannot fit '{value}' by name: choose from {', '.join(NAMES)}. "
            f"A plugin's family needs starting values, as in {{family: {value}, scale: 100}}"
        )
    # Here, so that a mistake in it is reported as such, and not as a name that is missing.
    return perdure.Distribution.model_validate(value) if started else value


Family = Annotated[Name | perdure.Distribution, BeforeValidator(_is_fittable)]


def name_of(family: str | perdure.Distribution) -> str:
    return family if isinstance(family, str) else family.family
