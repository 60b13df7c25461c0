"""What `make infra` does on a machine that lacks something, or where another copy's servers run."""

import shutil
from functools import partial

import psycopg
import pytest

from infra import InfraError
from infra.kafka import Kafka
from infra.postgres import Postgres
from infra.tools import require

require_maven = partial(require, "Maven", "maven", partial(shutil.which, "mvn"))


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a script on a PATH that has nothing else but env and a stand-in for sudo."""

    def write(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    for name in ("env", "ln"):
        (tmp_path / name).symlink_to(shutil.which(name))
    write("sudo", 'exec "$@"')
    monkeypatch.setenv("PATH", str(tmp_path))
    return write


def test_a_missing_program_is_announced_and_installed_once(program, tmp_path, capsys):
    program("apt-get", 'case "$*" in *install*maven) ln -s env "$PATH/mvn";; esac')
    assert require_maven() == require_maven() == str(tmp_path / "mvn")
    assert capsys.readouterr().err == "Installing Maven: Debian's package maven.\n"


@pytest.mark.parametrize(
    ("apt", "words"),
    [(None, "Maven is missing"), ("true", "Maven is missing"), ("echo No network; exit 100", "No network")],
)
def test_a_program_that_cannot_be_installed_is_an_error(program, apt, words):
    if apt:
        program("apt-get", apt)
    with pytest.raises(InfraError, match=words):
        require_maven()


def test_a_java_that_is_too_old_is_an_error(program, tmp_path):
    program("java", "echo 'openjdk version \"11.0.2\"'")
    with pytest.raises(InfraError, match="Java 17 or later is missing"):
        Kafka(tmp_path / "kafka").start()


def test_a_second_server_leaves_a_port_that_is_taken_and_reports_a_failed_start(postgres, tmp_path):
    (tmp_path / "port").write_text(str(postgres.port))
    with Postgres(tmp_path).running() as second:
        assert postgres.port != second.port == Postgres(tmp_path).port
        psycopg.connect(second.url).close()
    assert (postgres.is_running, second.is_running) == (True, False)
    (tmp_path / "cluster" / "data" / "PG_VERSION").write_text("1")
    with pytest.raises(InfraError, match=r"(?s)did not start.*incompatible"):
        second.start()
