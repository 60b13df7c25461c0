"""What `serve` and `migrate` offer to a deployment."""

import pytest
from typer.testing import CliRunner

from extraboard.cli.main import app
from extraboard.cli.placement import Placement
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.settings import Settings
from infra.server import free_port


@pytest.mark.parametrize(
    ("names", "message"), [(["gateway"], "is for a stage"), (["crew"], "EXTRABOARD_KAFKA is not set, and --only")]
)
def test_only_a_stage_on_kafka_can_take_one_kind_of_work(names, message):
    with pytest.raises(InputError, match=message):
        Placement(only=JobKind.PLAN).check(names, Settings())


def test_migrating_twice_is_harmless(postgres_url):
    for _ in range(2):
        done = CliRunner().invoke(app, ["migrate"], env={"EXTRABOARD_DATABASE": postgres_url})
        assert (done.exit_code, done.output) == (0, "The store is up to date.\n")


def test_migrating_fails_when_the_database_stays_down():
    url = f"postgresql://extraboard@127.0.0.1:{free_port()}/extraboard"
    with pytest.raises(InputError, match="is not available"):
        CliRunner().invoke(app, ["migrate", "--wait", "1"], env={"EXTRABOARD_DATABASE": url}, catch_exceptions=False)


def test_migrating_makes_no_store_when_none_is_named(tmp_path):
    with pytest.raises(InputError, match="EXTRABOARD_DATABASE"):
        CliRunner().invoke(app, ["migrate", "--data", f"{tmp_path}/data"], catch_exceptions=False)
    assert not any(tmp_path.iterdir())
