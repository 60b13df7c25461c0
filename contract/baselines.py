"""The committed baselines: comparing the API with them, and moving them on."""

import json
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from contract import ROOT
from contract.openapi import breaking_changes
from contract.proto import proto_text
from extraboard.gateway.rpc.descriptors import FILE
from extraboard.gateway.rpc.table import NUMBERS, Table

OPENAPI, PROTOS = Path("contract/openapi.json"), Path("contract/protos.binpb")

_NUMBERS = Path("services/extraboard/gateway/rpc", NUMBERS.name)
_PROTO = Path("protos", FILE)


@dataclass(frozen=True)
class Contract:
    """The API that an OpenAPI document describes, beside the files of the repository at `root`."""

    document: Mapping[str, Any]
    root: Path = ROOT

    def breaking_changes(self) -> list[str]:
        """The RPCs are judged as the routes now make them, whether or not their file has been written again."""
        with TemporaryDirectory() as folder:
            shutil.copytree(self.root / "protos", Path(folder, "protos"))
            shutil.copy(self.root / "buf.yaml", folder)
            Path(folder, _PROTO).write_text(self._generated()[_PROTO])
            judged = _buf(Path(folder), "breaking", "--against", self.root / PROTOS)
        in_protos = (judged.stdout + judged.stderr).splitlines() or ["buf failed."] if judged.returncode else []
        return [*breaking_changes(json.loads((self.root / OPENAPI).read_text()), self.document), *in_protos]

    def stale_files(self) -> list[Path]:
        return [path for path, text in self._generated().items() if (self.root / path).read_text() != text]

    def refresh(self) -> list[str]:
        """Gives the breaking changes, if there are any, and then writes nothing."""
        if refusals := self.breaking_changes():
            return refusals
        for path, text in (self._generated() | {OPENAPI: json.dumps(self.document, indent=1) + "\n"}).items():
            (self.root / path).write_text(text)
        _buf(self.root, "build", "--exclude-source-info", "--output", PROTOS).check_returncode()
        return []

    def _generated(self) -> dict[Path, str]:
        table = Table(self.document, json.loads((self.root / _NUMBERS).read_text()))
        lines = (
            f"  {json.dumps(name)}: {json.dumps(members)}" for name, members in sorted(table.types.numbers.items())
        )
        return {_PROTO: proto_text(table), _NUMBERS: "{\n" + ",\n".join(lines) + "\n}\n"}


def _buf(folder: Path, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    command = [Path(sys.executable).with_name("buf"), *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
