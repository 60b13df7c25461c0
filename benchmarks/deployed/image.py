"""What the image holds in /opt/extraboard, built in a folder that any user can read."""

import os
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.deployed import REPOSITORY
from infra.tools import run

_UV = Path(sys.executable).with_name("uv")


@contextmanager
def built_image() -> Iterator[Path]:
    """The wheel with its runtime dependencies alone, the entry point, and the kernels.

    To spare minutes, the dependencies come from this environment, which has the locked versions, and the kernels from
    this machine's cache. They are therefore compiled for this processor, and not for the image's generic one.
    """
    with TemporaryDirectory(prefix="extraboard-image-") as scratch:
        folder = Path(scratch)
        folder.chmod(0o755)
        run([sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder], cwd=REPOSITORY)
        run([_UV, "venv", "--python", Path(sys.executable).resolve(), venv := folder / "venv"])
        run([_UV, "pip", "install", "--python", venv, "--no-deps", "--compile-bytecode", *folder.glob("*.whl")])
        [packages] = venv.glob("lib/*/site-packages")
        _add_dependencies(packages)
        run([sys.executable, REPOSITORY / "deploy" / "compile_kernels.py"])
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "extraboard")
        in_writing = shutil.ignore_patterns("*.tmp*")
        shutil.copytree(os.environ.get("NUMBA_CACHE_DIR") or cache, folder / "kernels", ignore=in_writing)
        shutil.copy(REPOSITORY / "deploy" / "entrypoint.sh", folder)
        run(["chmod", "-R", "a+rX", folder / "kernels", folder / "entrypoint.sh"])
        yield folder


def _add_dependencies(packages: Path) -> None:
    [wheel] = metadata.distributions(name="extraboard", path=[str(packages)])
    ours = Path(sysconfig.get_path("purelib"))
    for name in {name for name, _ in _needs(wheel, "", set())}:
        files = [Path(file) for file in metadata.files(name) or () if file.parts[0] != ".."]
        compiled = (file.parent / "__pycache__" / f"{file.stem}.{sys.implementation.cache_tag}.pyc" for file in files)
        for file in {*files, *compiled}:
            if (ours / file).is_file() and not (packages / file).exists():
                (packages / file).parent.mkdir(parents=True, exist_ok=True)
                try:
                    (packages / file).hardlink_to(ours / file)
                except OSError:
                    shutil.copy2(ours / file, packages / file)


def _needs(package: metadata.Distribution, extra: str, found: set[tuple[str, str]]) -> set[tuple[str, str]]:
    """Adds each (name, extra) that the package needs, directly or not."""
    for requirement in map(Requirement, package.requires or ()):
        if not requirement.marker or requirement.marker.evaluate({"extra": extra}):
            for need in {(canonicalize_name(requirement.name), each) for each in ("", *requirement.extras)} - found:
                found.add(need)
                _needs(metadata.distribution(need[0]), need[1], found)
    return found
