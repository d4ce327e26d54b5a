"""What a step or family takes and gives, read from its types and docstrings."""

import inspect
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from perdure._host.catalogue import Catalogue, OfferedStep, Plugin
from perdure._host.type_words import in_words
from perdure._values.base import to_plain
from perdure._values.distribution import Distribution
from perdure._values.field_help import field_help

_KINDS = ("reader", "estimator", "model", "report", "family")


def describe_catalogue(catalogue: Catalogue) -> list[dict[str, Any]]:
    """Every step and every family that users can write, by kind."""
    entries = [describe_step(offer) for offers in catalogue.steps.values() for offer in offers]
    families = [offer for offers in catalogue.families.offers.values() for offer in offers]
    entries += [_describe_family(family, plugin) for family, plugin in families if family.listed]
    return sorted(entries, key=lambda entry: _KINDS.index(entry["kind"]))


def describe_step(offer: OfferedStep) -> dict[str, Any]:
    definition = offer.definition
    outputs: dict[str, dict[type[BaseModel], FieldInfo]] = {}
    for result in definition.results:
        for name, field in result.model_fields.items():
            outputs.setdefault(field.alias or name, {})[result] = field
    return _heading(definition.name, offer.kind, definition.function, offer.plugin) | {
        "inputs": _fields(definition.inputs),
        "outputs": {name: _output(name, fields) for name, fields in outputs.items()},
    }


def _output(name: str, by_result: dict[type[BaseModel], FieldInfo]) -> dict[str, str]:
    """Of a step that returns one of several results, each can give an output its own type and meaning."""
    types = dict.fromkeys(in_words(field.annotation, field.metadata) for field in by_result.values())
    helps = {result.__name__: text for result in by_result if (text := _help(result, name))}
    said = (
        [f"`{result}`: {text}" for result, text in helps.items()] if len({*helps.values()}) > 1 else {*helps.values()}
    )
    return {"type": " or ".join(types), "help": " ".join(said)}


def _help(model: type[BaseModel], name: str) -> str:
    return " ".join(field_help(model)[name].split())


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
    return {
        field.alias or name: {
            "type": in_words(field.annotation, field.metadata),
            "required": field.is_required(),
            "default": None if field.is_required() else to_plain(field.get_default(call_default_factory=True)),
            "help": _help(model, field.alias or name),
        }
        for name, field in model.model_fields.items()
    }
