"""The routes that let a form stand for a configuration."""

import json
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field

from extraboard.core.formats.config import read_rules
from extraboard.core.formats.config.reading import read_toml
from extraboard.core.model.presets import Preset
from extraboard.core.runtime.access import Scope
from extraboard.gateway.guard import needs
from extraboard.gateway.routing import new_router

router = new_router("Planning")

Toml = Annotated[str, Field(max_length=1_000_000, description="The configuration, in TOML.")]
_Presets = Annotated[list[Preset], Query(description="As [crew] presets.", default_factory=list, max_length=20)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)


class ConfigText(Body):
    config: Toml


@dataclass(frozen=True)
class ConfigReading:
    stated: dict[str, Any]
    """The tables and settings that the text has."""
    rules: dict[str, Any]
    """Every setting, with the presets and defaults filled in."""


@router.get("/config/defaults", openapi_extra=needs(Scope.READ, Scope.PLAN))
def get_default_config(agency: str, preset: _Presets) -> ConfigReading:
    """The rules of a configuration that states nothing but these presets."""
    return _reading(f"[crew]\npresets = {json.dumps(preset)}" if preset else "")


@router.post("/config/readings", openapi_extra=needs(Scope.PLAN))
def read_config(agency: str, body: ConfigText) -> ConfigReading:
    """Check a configuration, and give it as JSON. One error lists all of its mistakes."""
    return _reading(body.config)


def _reading(text: str) -> ConfigReading:
    rules = read_rules(text.encode())
    return ConfigReading(read_toml(text.encode(), "configuration")[1], rules.model_dump(mode="json"))
