"""The alerts, as promtool evaluates them."""

import re
from pathlib import Path

import yaml

from benchmarks.deployed import REPOSITORY
from benchmarks.deployed.manifests import CHART
from infra.deployment_tools import install_prometheus
from infra.tools import run

CASES = Path(__file__).with_name("alerts.test.yaml")


def test_each_alert_fires_when_it_should_and_only_then():
    assert "SUCCESS" in run([install_prometheus("promtool"), "test", "rules", CASES])


def test_each_alert_has_both_cases_and_a_row_in_the_manual():
    alerts = set(re.findall(r"alert: (\w+)", (CHART / "files" / "alerts.yaml").read_text()))
    cases = [case for test in yaml.safe_load(CASES.read_text())["tests"] for case in test["alert_rule_test"]]
    for fires in (True, False):
        assert {case["alertname"] for case in cases if ("exp_alerts" in case) == fires} == alerts
    assert (
        set(re.findall(r"^\| `(Extraboard\w+)`", (REPOSITORY / "docs" / "deployment.md").read_text(), re.M)) == alerts
    )
