"""Helm and Prometheus, with which the tests judge the deployment."""

import os
import shutil
from functools import partial
from pathlib import Path
from typing import Literal

from infra import HOME
from infra.tools import require, run, say

_HELM = "4.2.0"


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


def install_deployment_tools() -> None:
    install_helm()
    install_prometheus("prometheus")
    install_prometheus("promtool")


def _go() -> str:
    return require("Go", "golang-go", partial(shutil.which, "go"))
