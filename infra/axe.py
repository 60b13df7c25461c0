"""axe-core, with which the browser tests judge the control room's accessibility."""

import base64
import hashlib
import shutil
import tarfile
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from infra import HOME, InfraError
from infra.tools import require, run, say

_VERSION = "4.14.2"
_SHA512 = "POyDiMUcBlYvKLxbdT37keTrHmXPypL5mdSbI3teL1D0hVD4WyRkz/qSZ8xgS+xnHf10W2cd1Ss6VzMWX7cVWA=="


def install_axe() -> Path:
    """The script, which is fetched from npm the first time."""
    script = HOME / f"axe-core-{_VERSION}.js"
    if script.exists():
        return script
    npm = require("npm", "npm", partial(shutil.which, "npm"))
    say(f"Fetching axe-core {_VERSION}.")
    HOME.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=HOME) as folder:
        run([npm, "pack", f"axe-core@{_VERSION}"], cwd=folder)
        package = Path(folder, f"axe-core-{_VERSION}.tgz")
        if base64.b64encode(hashlib.sha512(package.read_bytes()).digest()).decode() != _SHA512:
            raise InfraError(f"The registry's axe-core {_VERSION} is not the pinned one. Check npm's registry.")
        with tarfile.open(package) as archive:
            archive.extract("package/axe.min.js", folder, filter="data")
        Path(folder, "package", "axe.min.js").replace(script)
    return script
