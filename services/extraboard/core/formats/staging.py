"""Writing an output folder whole or not at all, and never over somebody else's files."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from extraboard.core.model.errors import InputError


@dataclass(frozen=True, slots=True)
class FolderKind:
    noun: str
    marker: str
    """The JSON file that shows a folder to be of this kind, by naming `format` near its start."""
    format: str
    patterns: tuple[str, ...]
    """Every file that such a folder may be given."""

    def require_writable(self, path: Path) -> None:
        """Raise now the error that `write` would raise after a long solve."""
        with self._staging(path):
            pass

    def write(self, files: Mapping[str, bytes], path: Path) -> None:
        """Create the folder, or replace this kind's files in it. Other files stay."""
        with self._staging(path) as staging:
            new = staging / "new"
            new.mkdir()
            for name, data in files.items():
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).write_bytes(data)
            if path.exists():
                _swap(self._ours(path), list(reversed(list(files))), path, staging)
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                new.rename(path)

    def _ours(self, path: Path) -> list[Path]:
        return [entry for pattern in self.patterns for entry in sorted(path.glob(pattern))]

    @contextmanager
    def _staging(self, path: Path) -> Iterator[Path]:
        """A scratch folder on the same file system as `path`, so that a rename can put its files in place."""
        refusal = f"The {self.noun} cannot be written to {path}"
        try:
            nearest = next(place for place in (path, *path.absolute().parents) if place.exists() or place.is_symlink())
            if not nearest.is_dir():
                raise InputError(f"{refusal}, as {nearest} is not a folder. Choose another.")
            if nearest == path:
                self._require_ours(path)
            with tempfile.TemporaryDirectory(prefix=".extraboard-", dir=nearest) as staging:
                yield Path(staging)
        except OSError as error:
            raise InputError(f"{refusal}: {error.strerror}. Choose another folder.") from None

    def _require_ours(self, path: Path) -> None:
        contents = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
        if contents and not self._is_marked(path / self.marker):
            raise InputError(f"{path} has files in it and is not a {self.noun} folder. Choose a new or empty folder.")
        for entry in filter(Path.is_dir, self._ours(path)):
            raise InputError(f"{entry} is a folder, where the {self.noun} needs a file. Move it, or choose another.")

    def _is_marked(self, file: Path) -> bool:
        if not file.is_file():
            return False
        with file.open("rb") as opened:
            return f'"{self.format}"'.encode() in opened.read(200)


def _swap(old: list[Path], names: list[str], path: Path, staging: Path) -> None:
    """Move the old files out and the new ones in, and undo it all if one move fails.

    The folder itself stays, since it may be a mount point or someone's working directory.
    """
    moves = [(file, staging / f"old-{number}") for number, file in enumerate(old)]
    moves += [(staging / "new" / name, path / name) for name in names]
    with ExitStack() as undo:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()
    for subfolder in (parent for file in old for parent in file.relative_to(path).parents[:-1]):
        with suppress(OSError):
            (path / subfolder).rmdir()
