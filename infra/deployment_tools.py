"""Helm, Prometheus, and the schemas of the custom resources, with which the tests judge the deployment."""

import json
import os
import shutil
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from infra import HOME, InfraError
from infra.tools import require, run, say

_HELM, _PROMETHEUS = "4.2.0", "2.34.0"
_OPERATORS = {
    "github.com/kedacore/keda/v2@v2.21.2": (
        "h1:X+V4bGEpYQaZ9Q0uzvlv9rO+LmKI9O1f8+UjGlH2sN4=",
        "config/crd/bases/keda.sh_scaledobjects.yaml",
        "config/crd/bases/keda.sh_triggerauthentications.yaml",
    ),
    "github.com/prometheus-operator/prometheus-operator@v0.96.0": (
        "h1:ed+q+VtfEkzAoW/YniRkrhDx4l4qjeIdK9+z5RG0tm8=",
        "example/prometheus-operator-crd/monitoring.coreos.com_servicemonitors.yaml",
        "example/prometheus-operator-crd/monitoring.coreos.com_prometheusrules.yaml",
    ),
    "github.com/cloudnative-pg/cloudnative-pg@v1.31.0": (
        "h1:d5aFyYKl+64qkij7MYSU1JyWTGMMjjlQOY3rsaH+Wd4=",
        "config/crd/bases/postgresql.cnpg.io_clusters.yaml",
    ),
}
"""Each Go module's checksum, and the definitions in it."""


def install_program(name: str) -> Path:
    """`helm`, `prometheus` or `promtool`, in .infra/bin. conda-forge's builds arrive in seconds, so they come first."""
    program = HOME / "bin" / name
    if program.exists():
        return program
    program.parent.mkdir(parents=True, exist_ok=True)
    program.unlink(missing_ok=True)  # A link that leads nowhere, since the folder was moved.
    if micromamba := shutil.which("micromamba"):
        prefix = HOME / f"helm-{_HELM}-prometheus-{_PROMETHEUS}"
        if not (prefix / "bin" / name).exists():
            say(f"Installing Helm {_HELM} and Prometheus {_PROMETHEUS} from conda-forge.")
            packages = f"kubernetes-helm={_HELM}", f"prometheus={_PROMETHEUS}"
            run([micromamba, "create", "--yes", "--prefix", prefix, "--channel", "conda-forge", *packages])
        program.symlink_to(Path("..", prefix.name, "bin", name))
    elif name == "helm":
        say(f"Building Helm {_HELM} with Go, which takes some minutes.")
        run([_go(), "install", f"helm.sh/helm/v4/cmd/helm@v{_HELM}"], env={**os.environ, "GOBIN": str(program.parent)})
    else:
        program.symlink_to(require("Prometheus", "prometheus", partial(shutil.which, name)))
    return program


def install_definitions() -> list[Path]:
    """The operators' CustomResourceDefinitions."""
    found = []
    for module, (checksum, *files) in _OPERATORS.items():
        folder = HOME / "definitions" / module.removeprefix("github.com/").replace("/", "-")
        if not folder.exists():
            say(f"Fetching the schemas in {module}.")
            folder.parent.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=folder.parent) as scratch:
                answer = run([_go(), "mod", "download", "-json", module], cwd=scratch)
                fetched = json.loads(answer[answer.index("{") :])
                if fetched["Sum"] != checksum:
                    raise InfraError(f"The proxy's {module} is not the pinned one. Check GOPROXY.")
                (arriving := Path(scratch, "definitions")).mkdir()
                for file in files:
                    shutil.copyfile(Path(fetched["Dir"], file), arriving / Path(file).name)
                arriving.rename(folder)
        found += sorted(folder.iterdir())
    return found


def install_deployment_tools() -> None:
    for name in ("helm", "prometheus", "promtool"):
        install_program(name)
    install_definitions()


def _go() -> str:
    return require("Go", "golang-go", partial(shutil.which, "go"))
