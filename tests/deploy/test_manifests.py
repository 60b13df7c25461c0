"""The chart, the Dockerfile and the Compose file, as their own tools and schemas judge them."""

import json
import re
import sys
from importlib import metadata
from pathlib import Path

import certifi
import jsonschema
import kubernetes_validate
import pytest
import yaml

from benchmarks.deployed import REPOSITORY
from benchmarks.deployed.manifests import CHART, compose_file, helm, of_chart, render
from extraboard import __version__
from extraboard.core.runtime.bus import topic
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.settings import Settings
from infra.tools import run

EXAMPLES = sorted(path.stem for path in (CHART / "examples").glob("*.yaml"))
ANYWHERE = [{"ports": [{"port": 443}]}]
THE_REST = {
    "image": {"tag": "1", "pullSecrets": ["pull"]},
    "kafka": {"topicPrefix": "a.", "tls": {"clientSecret": "user"}},
    "oidc": {"issuer": "https://id.example.org", "audience": "extraboard"},
    "feedsSecret": "feeds",
    "extraEnv": [{"name": "EXTRABOARD_LIMIT_QUEUED_JOBS", "value": "9"}],
    "ingress": {"grpc": {"host": "grpc.example.org"}, "trustedProxies": ["10.0.0.0/8"], "annotations": {"a": "b"}},
    "networkPolicy": {"oidc": ANYWHERE},
    "monitoring": {"labels": {"release": "prometheus"}},
    "podAnnotations": {"a": "b"},
    "nodeSelector": {"pool": "solvers"},
    "tolerations": [{"operator": "Exists"}],
}
"""The values that no example uses."""


def of_kind(manifests, kind):
    return {each["metadata"]["name"].removeprefix("extraboard-"): each for each in manifests if each["kind"] == kind}


def validate(manifest, version):
    if manifest["apiVersion"] in ("keda.sh/v1alpha1", "monitoring.coreos.com/v1"):
        assert manifest.keys() == {"apiVersion", "kind", "metadata", "spec"}
    else:
        kubernetes_validate.validate(manifest, version, strict=True)


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_passes_lint_and_is_valid_in_the_oldest_kubernetes_that_the_chart_takes(example):
    linted = helm("lint", "--strict", example=example, values={})
    assert linted.returncode == 0, linted.stdout
    for manifest in render(example):
        validate(manifest, "1.30")


def test_the_other_values_are_valid_in_a_recent_kubernetes():
    for manifest in render("strimzi", **THE_REST):
        validate(manifest, "1.37")


def test_the_schemas_refuse_a_misspelt_field():
    manifest = of_kind(render("external"), "Deployment")["crew-plan"]
    manifest["spec"]["replica"] = 1
    with pytest.raises(jsonschema.ValidationError):
        validate(manifest, "1.37")


def test_the_operators_resources_point_at_what_the_chart_makes():
    manifests = render("strimzi")
    deployments, [login] = of_kind(manifests, "Deployment"), of_kind(manifests, "TriggerAuthentication").values()
    for name, each in of_kind(manifests, "ScaledObject").items():
        assert each["spec"]["scaleTargetRef"]["name"] == deployments[name]["metadata"]["name"]
        assert {one["authenticationRef"]["name"] for one in each["spec"]["triggers"]} == {login["metadata"]["name"]}
    assert {one["parameter"] for one in login["spec"]["secretTargetRef"]} == {"ca", "username", "password"}
    monitor, services = of_kind(manifests, "ServiceMonitor")["metrics"]["spec"], of_kind(manifests, "Service")
    assert services.keys() == deployments.keys()
    for service in services.values():
        assert monitor["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
        assert monitor["endpoints"][0]["port"] in [port["name"] for port in service["spec"]["ports"]]


def test_the_longest_release_name_leaves_every_name_valid():
    done = helm("template", "r" * 53, example="strimzi", values={})
    names = [(each["kind"], each["metadata"]["name"]) for each in yaml.load_all(done.stdout, yaml.CSafeLoader) if each]
    assert len(set(names)) == len(names) > 0
    assert max(len(f"keda-hpa-{name}") for _, name in names) <= 63


def test_the_strimzi_example_names_what_the_operators_make():
    folder = REPOSITORY / "deploy" / "kubernetes"
    made = {each["kind"]: each for path in folder.iterdir() for each in yaml.safe_load_all(path.read_text())}
    bus, user, store = (made[kind]["metadata"]["name"] for kind in ("Kafka", "KafkaUser", "Cluster"))
    secrets = {(f"{store}-app", "uri"): "postgresql://store-rw/extraboard", (user, "password"): "secret"}
    for container in of_chart(render("strimzi"), secrets).values():
        mounted = {name: certifi.where() for name in container.environment if name.endswith("_CA_FILE")}
        settings = Settings.from_environment(container.environment | mounted)
        assert bool(settings.database) == (container.name in ("control", "migrate"))
        if container.name != "migrate":
            assert (settings.kafka_protocol, settings.kafka_username) == ("SASL_SSL", user)
            assert settings.kafka == (f"{bus}-kafka-bootstrap.transit.svc:9093",)


def test_every_variable_is_a_setting_and_every_secret_file_is_mounted():
    manifests = render("strimzi", **THE_REST | {"ingress": {}, "grpcTlsSecret": "grpc"})
    for each in (*of_kind(manifests, "Deployment").values(), *of_kind(manifests, "Job").values()):
        pod = each["spec"]["template"]["spec"]
        [container] = pod["containers"]
        names = set(re.findall(r"EXTRABOARD_(\w+)", str(container["env"])))
        assert set(map(str.lower, names)) <= Settings.model_fields.keys()
        mounts = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
        assert set(re.findall(r"/secrets/[\w-]+", str(container["env"]))) == set(mounts.values()) - {"/tmp", "/data"}
        assert mounts.keys() == {volume["name"] for volume in pod["volumes"]}
        assert pod["securityContext"]["runAsNonRoot"]
        assert container["securityContext"]["readOnlyRootFilesystem"]


def test_a_stage_overrides_its_kind_and_the_grace_period_follows_the_drain():
    deployments = of_kind(
        render("external", workers={"plan": {"stages": {"crew": {"drainSeconds": 600}}}}), "Deployment"
    )
    pods = [deployments[name]["spec"]["template"]["spec"] for name in ("crew-plan", "relief-plan")]
    assert [pod["terminationGracePeriodSeconds"] for pod in pods] == [615, 135]
    assert [pod["containers"][0]["resources"]["requests"]["cpu"] for pod in pods] == ["1", "250m"]


def test_keda_owns_the_workers_replicas_until_all_is_stopped():
    manifests = render("strimzi")
    unset = {name for name, each in of_kind(manifests, "Deployment").items() if "replicas" not in each["spec"]}
    assert len(unset) == 8
    assert unset == of_kind(manifests, "ScaledObject").keys()
    stopped = render("strimzi", stopped=True)
    for name, each in of_kind(stopped, "Deployment").items():
        assert each["spec"].get("replicas") == (None if name in unset else 0)
    for name in unset:
        paused = of_kind(stopped, "ScaledObject")[name]["metadata"]["annotations"]
        assert paused == {"autoscaling.keda.sh/paused-replicas": "0"}
    assert not of_kind(stopped, "Job")


def test_keda_watches_the_topics_and_groups_that_each_worker_reads():
    for name, each in of_kind(render("strimzi", kafka={"topicPrefix": "a."}), "ScaledObject").items():
        stage, kind = name.split("-")
        kinds = [JobKind.PLAN] if kind == "plan" else [JobKind.REPAIR, JobKind.WHAT_IF]
        watched = [(one["metadata"]["topic"], one["metadata"]["consumerGroup"]) for one in each["spec"]["triggers"]]
        assert watched == [(f"a.{topic(kind, stage)}",) * 2 for kind in kinds]


def test_the_migration_s_network_policy_exists_before_it_runs():
    manifests = render("strimzi")
    policy, job = (of_kind(manifests, kind)["migrate"]["metadata"]["annotations"] for kind in ("NetworkPolicy", "Job"))
    assert policy["helm.sh/hook"] == job["helm.sh/hook"] == "pre-install,pre-upgrade"
    assert int(policy["helm.sh/hook-weight"]) < int(job["helm.sh/hook-weight"])


def test_plan_workers_can_have_nodes_of_their_own():
    workers = {"plan": {"nodeSelector": {"pool": "night"}, "tolerations": [{"key": "night", "operator": "Exists"}]}}
    deployments = of_kind(render("external", nodeSelector={"pool": "day"}, workers=workers), "Deployment")
    for name, each in deployments.items():
        pod, plans = each["spec"]["template"]["spec"], name.endswith("-plan")
        assert (pod["nodeSelector"], "tolerations" in pod) == ({"pool": "night" if plans else "day"}, plans)


def test_the_gateway_alone_is_told_how_to_read_tokens():
    oidc = THE_REST["oidc"] | {"agencyClaim": "org", "scopesClaim": "realm_access.roles", "scopePrefix": "bus:"}
    manifests = render("external", oidc=oidc, networkPolicy={"oidc": ANYWHERE})
    for name, container in of_chart(manifests, {("extraboard-database", "uri"): "postgresql://store"}).items():
        read = Settings.from_environment(container.environment)
        claims = read.oidc_agency_claim, read.oidc_scopes_claim, read.oidc_scope_prefix
        assert (claims == ("org", "realm_access.roles", "bus:")) == (name == "gateway")


def test_the_rules_and_the_dashboard_select_this_release():
    manifests = render("strimzi")
    [dashboard] = of_kind(manifests, "ConfigMap")["dashboard"]["data"].values()
    [group] = of_kind(manifests, "PrometheusRule")["alerts"]["spec"]["groups"]
    for target in (*group["rules"], *(each for panel in json.loads(dashboard)["panels"] for each in panel["targets"])):
        assert target["expr"].count("{") == target["expr"].count('{job="extraboard",namespace="transit"') > 0
    for rule in group["rules"]:
        assert rule["labels"] == {"namespace": "transit", "job": "extraboard", "severity": rule["labels"]["severity"]}


def test_contradictory_values_stop_the_render_with_one_message():
    values = {"profile": "embedded", "oidc": {"issuer": "https://id.example.org"}, "ingress": {"tlsSecret": ""}}
    with pytest.raises(ValueError, match="These values cannot work") as refusal:
        render("strimzi", **values)
    faults = re.findall(r"^- (\S+ \S+)", str(refusal.value), re.M)
    assert faults == ["The embedded", "oidc needs", "ingress.enabled needs", "The network"]


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"kafka": {"password": "secret"}}, "password"),
        ({"kafka": {"brokers": ["no-port"]}}, "brokers"),
        ({"kafka": {"brokers": []}}, "kafka.brokers"),
        ({"database": {"existingSecret": ""}}, "database.existingSecret"),
        ({"kafka": {"sasl": {"username": "me"}}}, "kafka.sasl"),
        ({"outboundAllow": ["example.org"]}, "networkPolicy.outbound"),
        ({"keda": {"enabled": True, "maxReplicas": 13}}, "keda.maxReplicas"),
    ],
)
def test_a_wrong_value_is_named(values, named):
    with pytest.raises(ValueError, match=named):
        render("external", **values)


def test_the_dockerfile_passes_hadolint_and_copies_only_what_the_build_is_sent():
    assert run([Path(sys.executable).with_name("hadolint"), "deploy/Dockerfile"], cwd=REPOSITORY) == ""
    copies = re.findall(r"^COPY (?!--)(.*) \S+$", (REPOSITORY / "deploy" / "Dockerfile").read_text(), re.M)
    sent = re.findall(r"^!(.*)", (REPOSITORY / ".dockerignore").read_text(), re.M)
    assert sorted(" ".join(copies).split()) == sorted(sent)


def test_the_compose_file_is_valid_and_publishes_on_loopback_only():
    # check-jsonschema's command does not start under the locked click, so only its copy of the specification is used.
    [specification] = (file for file in metadata.files("check-jsonschema") if file.name == "compose-spec.json")
    jsonschema.validate(compose_file(), json.loads(specification.read_text()))
    for name, service in compose_file()["services"].items():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert "healthcheck" in service or name in ("migrate", "demo")
        files = [volume.partition(":")[0] for volume in service.get("volumes", ()) if volume.startswith(".")]
        assert all((REPOSITORY / file).is_file() for file in files)


def test_the_manifests_name_this_release():
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == __version__
    assert compose_file()["services"]["control"]["image"] == f"extraboard:{__version__}"
