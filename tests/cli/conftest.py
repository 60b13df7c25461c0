from pathlib import Path

import pytest

from extraboard.cli.main import main
from extraboard.core.formats.folder import write_folder
from tests.builders import small_plan


@pytest.fixture
def at_the_desk(tmp_path, monkeypatch, capsys):
    """Runs a command line beside the builders' small plan, in `plan`, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    write_folder(small_plan(), Path("plan"))

    def command(line):
        with pytest.raises(SystemExit) as exited:
            main(line.split())
        return exited.value.code, *capsys.readouterr()

    return command
