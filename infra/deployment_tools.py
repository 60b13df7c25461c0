"""Helm, Prometheus, and the schemas of the custom resources, with which the tests judge the deployment."""

import json
import os
import shutil
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from infra import HOME, InfraError
from infra.tools import require, run, say

_HELM = "4.2.0"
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


def install_helm() -> Path:
    """conda-forge's build arrives in seconds, so it comes before building with Go."""
    helm, prefix = HOME / "bin" / "helm", HOME / f"helm-{_HELM}"
    if (built := prefix / "bin" / "helm").exists() and helm.resolve() == built.resolve():
        return helm
    if not built.exists() and (micromamba := shutil.which("micromamba")):
        say(f"Installing Helm {_HELM} from conda-forge.")
        run([micromamba, "create", "--yes", "--prefix", prefix, "--channel", "conda-forge", f"kubernetes-helm={_HELM}"])
    if not built.exists():
        say(f"Building Helm {_HELM} with Go, which takes some minutes.")
        run([_go(), "install", f"helm.sh/helm/v4/cmd/helm@v{_HELM}"], env={**os.environ, "GOBIN": str(built.parent)})
    helm.parent.mkdir(exist_ok=True)
    helm.unlink(missing_ok=True)
    helm.symlink_to(built.relative_to(helm.parent, walk_up=True))
    return helm


def install_prometheus(program: Literal["prometheus", "promtool"]) -> str:
    """Debian's, since conda-forge's is older and lacks promtool."""
    return require(program, "prometheus", partial(shutil.which, program))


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
    install_helm()
    install_prometheus("prometheus")
    install_prometheus("promtool")
    install_definitions()


def _go() -> str:
    return require("Go", "golang-go", partial(shutil.which, "go"))
