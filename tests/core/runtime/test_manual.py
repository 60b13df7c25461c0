"""docs/operations.md agrees with the code."""

import re
from pathlib import Path

from prometheus_client.metrics import MetricWrapperBase

from extraboard.control import metrics as of_control
from extraboard.control import outreach
from extraboard.control.partners import book, exchange
from extraboard.control.webhooks import delivery
from extraboard.core.runtime import metrics as of_runtime
from extraboard.core.runtime.settings import Settings

MANUAL = (Path(__file__).parents[3] / "docs" / "operations.md").read_text(encoding="utf-8")


def rows(prefix):
    return dict(re.findall(rf"^\| `{prefix}(\w+)` \|(.*?)\|", MANUAL, re.MULTILINE))


def test_every_setting_is_listed_with_its_default():
    listed = {name.lower(): default.strip(" `") for name, default in rows("EXTRABOARD_").items()}
    defaults = {name: f"{value}" for name, value in Settings() if value}
    assert listed.keys() == Settings.model_fields.keys()
    assert {name: listed[name] for name in defaults} == defaults


def test_every_metric_is_listed_with_its_labels():
    modules = of_runtime, of_control, outreach, book, exchange, delivery
    found = (each for module in modules for each in vars(module).values())
    assert {f"extraboard_{name}": re.findall(r"\w+", labels) for name, labels in rows("extraboard_").items()} == {
        metric._name + ("_total" if metric._type == "counter" else ""): list(metric._labelnames)
        for metric in found
        if isinstance(metric, MetricWrapperBase)
    }
