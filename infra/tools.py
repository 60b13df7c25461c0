"""Finds the programs that the servers need, and installs the missing ones from Debian's packages."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from infra import InfraError


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run(command: Sequence[str | Path], **options: Any) -> str:
    """The command's output. `options` are those of `subprocess.run`."""
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )
    if done.returncode:
        raise InfraError(f"`{' '.join(map(str, command))}` failed:\n{done.stdout[-3000:]}")
    return str(done.stdout)


def require(what: str, package: str, find: Callable[[], str | None]) -> str:
    """The path that `find` gives, after installing `package` if it gives none."""
    if found := find():
        return found
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if all(map(shutil.which, [*sudo, "apt-get"])):
        say(f"Installing {what}: Debian's package {package}.")
        apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--yes"]
        run([*apt, "update"])
        run([*apt, "install", "--no-install-recommends", package])
    if found := find():
        return found
    raise InfraError(f"{what} is missing and could not be installed. Install it (Debian: {package}), and try again.")
