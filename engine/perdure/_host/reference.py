"""What a step or family takes and gives, read from its types and docstrings."""

import inspect
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from perdure._host.catalogue import Catalogue, OfferedStep, Plugin
from perdure._values.base import to_plain
from perdure._values.distribution import Distribution
from perdure._values.quantities import NOUNS
from perdure._workflow import typecheck

_KINDS = ("reader", "estimator", "model", "report", "family")
# Error messages name types exactly; a reference table reads better with these.
_PLAINER = (
    ("a whole number or a number", "a number"),
    ("a list (each a number)", "numbers"),
    ("a list (each a whole number)", "whole numbers"),
    ("text or a list (each text)", "text, or a list of it"),
    ("a list (each a step that gives any value)", "a list of references"),
    ("a mapping (each a bytes)", "a mapping"),
    ("an InputFile", "a path"),
    ("a Distribution", "a distribution"),
    ("a LifeData", "lifetimes"),
)


def describe_catalogue(catalogue: Catalogue) -> list[dict[str, Any]]:
    """Every step and every family that users can write, by kind."""
    entries = [describe_step(offer) for offers in catalogue.steps.values() for offer in offers]
    families = [offer for offers in catalogue.families.offers.values() for offer in offers]
    entries += [_describe_family(family, plugin) for family, plugin in families if family.listed]
    return sorted(entries, key=lambda entry: _KINDS.index(entry["kind"]))


def describe_step(offer: OfferedStep) -> dict[str, Any]:
    definition = offer.definition
    outputs = {name: field for result in definition.results for name, field in _fields(result).items()}
    return _heading(definition.name, offer.kind, definition.function, offer.plugin) | {
        "inputs": _fields(definition.inputs),
        "outputs": {name: {"type": field["type"], "help": field["help"]} for name, field in outputs.items()},
    }


def _describe_family(family: type[Distribution], plugin: Plugin) -> dict[str, Any]:
    inputs = _fields(family.written_as or family)
    inputs.pop("uncertainty", None)
    return _heading(family.family, "family", family, plugin) | {"inputs": inputs, "outputs": {}}


def _heading(name: str, kind: str, documented: object, plugin: Plugin) -> dict[str, Any]:
    text = inspect.cleandoc(documented.__doc__ or "")
    summary = " ".join(text.partition("\n\n")[0].split())
    return {
        "name": name,
        "kind": kind,
        "plugin": plugin.name,
        "version": plugin.version,
        "summary": summary,
        "help": text,
    }


def _fields(model: type[BaseModel]) -> dict[str, dict[str, Any]]:
    kinds = typecheck.fields(model)
    return {
        (key := field.alias or name): {
            "type": _type_in_words(field, kinds[key]),
            "required": field.is_required(),
            "default": None if field.is_required() else to_plain(field.get_default(call_default_factory=True)),
            "help": " ".join((field.description or "").split()),
        }
        for name, field in model.model_fields.items()
    }


def _type_in_words(field: FieldInfo, kinds: typecheck.Type) -> str:
    options = [field.annotation, *get_args(field.annotation)]
    notes = [*field.metadata, *(note for option in options for note in getattr(option, "__metadata__", ()))]
    if len(kinds) == 1 or any(hasattr(note, "written_as") for note in notes):
        for marker, noun in NOUNS:
            if any(note is marker for note in notes):
                return noun
    choices = [choice for option in options if get_origin(option) is Literal for choice in get_args(option)]
    return " | ".join(map(str, choices)) if choices and len(kinds) == 1 else _in_plain_words(typecheck.describe(kinds))


def _in_plain_words(text: str) -> str:
    for exact, plain in _PLAINER:
        text = text.replace(exact, plain)
    return text
