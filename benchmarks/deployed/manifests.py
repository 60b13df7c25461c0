"""The containers that the Dockerfile, the rendered chart and the Compose file describe."""

import json
import re
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import yaml

from benchmarks.deployed import REPOSITORY
from infra.deployment_tools import install_helm

type Manifest = dict[str, Any]

CHART = REPOSITORY / "charts" / "extraboard"
_MIB = {"Mi": 1, "Gi": 1024, "g": 1024}


@dataclass(frozen=True)
class Container:
    name: str
    command: list[str]
    environment: dict[str, str]
    writable: list[str]
    """The folders that are mounted over its read-only root."""
    addresses: dict[str, int] = field(default_factory=dict)
    """Its port behind each HOST:PORT that leads to it."""
    probes: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The port and path of each probe by HTTP."""
    health_check: list[str] = field(default_factory=list)
    grace_seconds: int = 30
    limit_mib: int = 0


def image() -> tuple[list[str], dict[str, str]]:
    """The entry point and the environment."""
    lines = (REPOSITORY / "deploy" / "Dockerfile").read_text().replace("\\\n", "")
    pairs = (pair.split("=", 1) for line in re.findall(r"^ENV (.*)", lines, re.M) for pair in line.split())
    environment = {name: value.replace("$PATH", "/usr/bin:/bin") for name, value in pairs}
    return json.loads(re.findall(r"^ENTRYPOINT (.*)", lines, re.M)[-1]), environment


def helm(*arguments: object, example: str, values: Mapping[str, object]) -> subprocess.CompletedProcess[str]:
    """Runs Helm on the chart, with an example's values and then these."""
    files = "--values", CHART / "examples" / f"{example}.yaml", "--values", "-"
    command = [str(part) for part in (install_helm(), *arguments, CHART, "--namespace", "transit", *files)]
    return subprocess.run(command, input=json.dumps(values), capture_output=True, text=True)


def render(example: str, **values: object) -> list[Manifest]:
    done = helm("template", "extraboard", example=example, values=values)
    if done.returncode:
        raise ValueError(done.stderr)
    return list(filter(None, yaml.load_all(done.stdout, yaml.CSafeLoader)))


def of_chart(manifests: list[Manifest], secrets: Mapping[tuple[str, str], str]) -> dict[str, Container]:
    """By component. `secrets` has the value under each Secret's name and key."""
    found, (entry_point, environment) = {}, image()
    for pod in (each["spec"]["template"] for each in manifests if each["kind"] in ("Deployment", "Job")):
        labels, [container] = pod["metadata"]["labels"], pod["spec"]["containers"]
        ports = {port["name"]: port["containerPort"] for port in container.get("ports", ())}
        services = [
            each
            for each in manifests
            if each["kind"] == "Service" and each["spec"]["selector"].items() <= labels.items()
        ]
        probes = {name: probe["httpGet"] for name, probe in container.items() if name.endswith("Probe")}
        name = labels["app.kubernetes.io/component"]
        found[name] = Container(
            name,
            [*container.get("command", entry_point), *container["args"]],
            environment | {each["name"]: _value(each, secrets) for each in container["env"]},
            [mount["mountPath"] for mount in container["volumeMounts"] if not mount.get("readOnly")],
            {
                f"{service['metadata']['name']}:{port['port']}": ports[port["targetPort"]]
                for service in services
                for port in service["spec"]["ports"]
            },
            {kind: (ports[probe["port"]], probe["path"]) for kind, probe in probes.items()},
            grace_seconds=pod["spec"].get("terminationGracePeriodSeconds", 30),
            limit_mib=_mib(container["resources"]["limits"]["memory"]),
        )
    return found


def compose_file() -> Manifest:
    return dict(yaml.safe_load((REPOSITORY / "docker-compose.yml").read_text()))


def of_compose(variables: Mapping[str, str]) -> dict[str, Container]:
    """Those that run our image, by service. `variables` stand for the .env file."""

    def filled(value: str) -> str:
        """Knows ${NAME:?error} and ${NAME:-}."""
        return re.sub(r"\$\{(\w+):([?-])[^}]*\}", lambda m: variables[m[1]] if m[2] == "?" else "", value)

    entry_point, environment = image()
    return {
        name: Container(
            name,
            [*service.get("entrypoint", entry_point), *shlex.split(service["command"])],
            environment | {variable: filled(value) for variable, value in service["environment"].items()},
            [mount.partition(":")[0] for mount in service["tmpfs"]],
            {f"{name}:{port}": port for port in (8080, 9090)},
            health_check=service.get("healthcheck", {}).get("test", [])[1:],
            grace_seconds=int(service.get("stop_grace_period", "10s").removesuffix("s")),
            limit_mib=_mib(service.get("mem_limit", "0g")),
        )
        for name, service in compose_file()["services"].items()
        if service["image"].startswith("extraboard:")
    }


def _value(variable: Manifest, secrets: Mapping[tuple[str, str], str]) -> str:
    if "value" in variable:
        return str(variable["value"])
    reference = variable["valueFrom"]["secretKeyRef"]
    return secrets[reference["name"], reference["key"]]


def _mib(quantity: str) -> int:
    number = quantity.rstrip("MGig")
    return int(number) * _MIB[quantity.removeprefix(number)]
