"""The commands of the tutorial and the README run as they are written, on the demo's city."""

import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest

from benchmarks.stack.process import EXTRABOARD
from benchmarks.stack.waiting import eventually
from extraboard.cli.demo_city import write_city

ROOT = Path(__file__).parents[2]
HURRIED = """
extraboard() {
    case $1 in
        plan | replan) command extraboard "$@" --time-limit 2 ;;
        serve) exec extraboard "$@" --port 0 ;;
        *) command extraboard "$@" ;;
    esac
}
"""


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_city(Path("gtfs.zip"))
    Path(".venv/bin").mkdir(parents=True)
    Path(".venv/bin/activate").write_text(f'PATH="{EXTRABOARD.parent}:$PATH"')


def examples(page):
    return re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.M | re.S)


@contextmanager
def shell(*scripts):
    """Stops at the first command that fails."""
    command = ["bash", "-euc", "\n".join([HURRIED, *scripts])]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("EXTRABOARD_")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, start_new_session=True) as bash:
        try:
            yield bash
        finally:
            with suppress(ProcessLookupError):
                os.killpg(bash.pid, signal.SIGKILL)


def run(*scripts):
    with shell(*scripts) as bash:
        output = bash.communicate(timeout=900)[0]
    assert bash.returncode == 0, output
    return output


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def test_the_readme_plans_and_repairs_a_feed():
    _making, own_feed = examples("README.md")
    run(own_feed)
    assert Path("day/report.html").exists()
    assert "V3" in summary("day-1305")["changes"]["vehicles_changed"]


def test_the_tutorial_leads_to_a_repair():
    *steps, _serving = examples("docs/tutorial.md")
    output = run(*steps)
    assert "Larkhaven Transit" in output
    assert "Tell duty" in output
    depots = [{part["depot_id"] for part in summary(folder)["fleet"]} for folder in ("draft", "wednesday")]
    assert depots == [{"depot"}, {"garage"}]
    assert summary("wednesday-1305")["options"]


def test_the_tutorial_opens_the_control_room():
    activating, *_, serving = examples("docs/tutorial.md")
    with shell(activating.splitlines()[0], serving) as bash:
        key, listing = bash.stdout.readline().strip(), Path("extraboard-data/run/gateway.json")
        eventually(listing.exists, "the gateway", 300)
        url = json.loads(listing.read_text())["http"]
        with httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=120) as client:
            assert client.get("/").headers["Content-Type"].startswith("text/html")
            assert client.get("/v1/agencies/metro/clock").raise_for_status().json()["is_replay"]
