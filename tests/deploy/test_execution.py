"""The manifests, executed from the built wheel against real Kafka and PostgreSQL. Each stack starts once."""

import datetime as dt
import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
import yaml

from benchmarks.deployed import REPOSITORY
from benchmarks.deployed.cost import memory_mib
from benchmarks.deployed.image import built_image
from benchmarks.deployed.manifests import CHART, of_chart, of_compose, render
from benchmarks.deployed.site import site
from benchmarks.stack.incidents import city, incidents
from benchmarks.stack.judge import History, judge
from benchmarks.stack.waiting import eventually
from extraboard.cli.serve import ServiceName
from infra.deployment_tools import install_prometheus
from infra.server import free_port
from tests.topics import own_topics

SUNDAY = dt.date(2049, 3, 7)
"""The manifests keep the real time, and a day that is over takes no reports."""
COMPOSE_DATABASE = "postgresql://extraboard:secret@postgres:5432/extraboard"


@pytest.fixture(scope="module")
def image():
    with built_image() as folder:
        yield folder


@pytest.fixture(scope="class")
def database(postgres):
    with postgres.fresh_database() as url:
        yield url


@pytest.fixture(scope="class")
def topics(kafka_address):
    with own_topics(kafka_address) as settings:
        yield {"EXTRABOARD_KAFKA_TOPIC_PREFIX": settings["EXTRABOARD_KAFKA_TOPIC_PREFIX"]}


def repaired(running):
    """An agency with a plan, one disruption applied, and the reports for more."""
    agency = running.agency("metro", SUNDAY)
    first, *others = incidents(agency.first_plan(city()), 30, seed=1)
    assert agency.outcome(agency.post_one_of(first))["state"] == "applied"
    return agency, others


class TestChart:
    @pytest.fixture(scope="class")
    @classmethod
    def manifests(cls):
        return render("external", kafka={"partitions": 2})

    @pytest.fixture(scope="class")
    @classmethod
    def pods(cls, manifests, image, database, kafka_address, topics):
        containers = of_chart(manifests, {("extraboard-database", "uri"): database})
        with site(containers, image, {"kafka:9092": kafka_address}, topics) as running:
            running.bring_up()
            yield running

    @pytest.fixture(scope="class")
    @classmethod
    def work(cls, pods):
        return repaired(pods)

    def test_a_disruption_ends_in_an_applied_repair_as_another_user_than_root(self, pods, work):
        assert len(work[0].plan().repairs) == 1
        for name, process in pods.processes.items():
            assert not re.search(r"^Uid:\s+0\s", Path(f"/proc/{process.pid}/status").read_text(), re.M)
            assert memory_mib(process.pid) < pods.containers[name].limit_mib

    def test_plans_and_repairs_went_to_workers_of_their_own(self, pods, work):
        for name, kinds in ("crew-plan", {"plan"}), ("crew-repair", {"repair", "what_if"}):
            metrics = pods.http.get(f"{pods.url(name)}/metrics").text
            assert set(re.findall(r'extraboard_consumer_lag\{topic=".*\.(\w+)\.crew"', metrics)) == kinds

    def test_no_kernel_was_compiled(self, pods, work, image):
        """Compiling would rewrite the kernel's index."""

        def indexes(folder):
            return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.nbi")}

        built = indexes(image / "kernels")
        assert built
        assert [name for name in pods.processes if indexes(pods.kernels(name)) != built] == []

    def test_the_network_policies_allow_the_calls_that_are_made_and_no_others(
        self, pods, work, manifests, database, kafka_address
    ):
        work[0].insist("GET", f"days/{SUNDAY}/ondemand/stops")
        servers = {int(kafka_address.rpartition(":")[2]): (None, 9092), urlsplit(database).port: (None, 5432)}
        behind = {local: own for own, local in pods.ports.items()} | servers
        policies = {component(each["metadata"]): each["spec"] for each in manifests if each["kind"] == "NetworkPolicy"}
        for name, process in pods.processes.items():
            # The kernel's table can skip a row while other connections come and go, so it is read thrice.
            made = {behind[port] for _ in range(3) for port in peers(process.pid) if port in behind}
            allowed = rules(policies[name]["egress"], "to") - {(None, 53)}
            # The gateway connects to Kafka at its first telemetry.
            assert made | {(None, 9092)} == allowed, name
            for callee, port in made - set(servers.values()):
                assert (name, port) in rules(policies[callee]["ingress"], "from")

    def test_restarting_the_services_one_by_one_under_load_loses_no_job(self, pods, work):
        agency, reports = work
        with ThreadPoolExecutor(1) as dispatcher:
            posts = []
            for name in list(pods.processes):
                agency.post_one_of(reports.pop(0))
                posts.append(dispatcher.submit(agency.post_one_of, reports.pop(0)))
                assert pods.stop(name) == 0
                pods.start(name)
                pods.wait_for(name, pause=0.2)
            for post in posts:
                post.result()
        states = [agency.outcome(job)["state"] for job in agency.accepted]
        assert judge(History.of(agency)) == []
        assert states.count("applied") >= 20

    @pytest.mark.parametrize(
        ("name", "variable", "value"),
        [
            ("control", "EXTRABOARD_DATABASE", ""),
            ("gateway", "EXTRABOARD_ONDEMAND", ""),
            ("crew-repair", "EXTRABOARD_CONTROL", ""),
            ("telemetry", "EXTRABOARD_KAFKA", "no-port"),
            ("migrate", "EXTRABOARD_DATABASE", "mysql://store"),
        ],
    )
    def test_a_missing_or_wrong_setting_stops_it_with_one_line_that_names_it(self, pods, name, variable, value):
        done = pods.run(name, **{variable: value})
        [line] = (done.stdout + done.stderr).splitlines()
        assert (done.returncode, variable in line) == (2, True)


def component(labelled):
    return labelled.get("labels", labelled.get("matchLabels"))["app.kubernetes.io/component"]


def rules(listed, direction):
    """Each (component, port), with None for anything but a pod of ours."""
    return {
        (component(peer["podSelector"]) if "podSelector" in peer else None, port["port"])
        for rule in listed
        for peer in rule.get(direction) or [{}]
        for port in rule["ports"]
    }


def peers(pid):
    """The far port of each of the process's TCP connections."""
    sockets = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            sockets.add(descriptor.readlink().name)
    rows = [line.split() for table in Path("/proc/net").glob("tcp*") for line in table.read_text().splitlines()[1:]]
    return {int(row[2].rpartition(":")[2], 16) for row in rows if f"socket:[{row[9]}]" in sockets}


def test_the_embedded_pod_repairs_on_its_own(image):
    with site(of_chart(render("embedded"), {}), image, {}, {}) as pod:
        pod.bring_up()
        assert list(pod.processes) == ["gateway"]
        assert len(repaired(pod)[0].plan().repairs) == 1


class TestCompose:
    @pytest.fixture(scope="class")
    @classmethod
    def services(cls, image, database, kafka_address, topics):
        servers = {"kafka:9092": kafka_address, COMPOSE_DATABASE: database}
        with site(of_compose({"POSTGRES_PASSWORD": "secret"}), image, servers, topics) as running:
            running.bring_up()
            yield running

    @pytest.fixture(scope="class")
    @classmethod
    def work(cls, services):
        services.start("demo")
        return repaired(services)

    def test_a_disruption_ends_in_an_applied_repair(self, services, work):
        assert services.processes.keys() == {*ServiceName, "demo"}
        assert len(work[0].plan().repairs) == 1

    def test_the_demo_gives_a_link_to_a_day_whose_buses_report(self, services, work):
        def link():
            assert services.processes["demo"].poll() is None, services.said("demo")
            return re.search(r"agency=(\w+)&date=[\d-]+&key=(\S+)", services.said("demo"))

        agency, key = eventually(link, "the demo's link").groups()
        positions = f"{services.url('gateway')}/v1/agencies/{agency}/gtfs-rt/vehicle-positions?format=json"
        headers = {"Authorization": f"Bearer {key}"}
        eventually(lambda: services.http.get(positions, headers=headers).json().get("entity"), "the buses", 120)

    def test_prometheus_finds_every_metric_of_the_dashboard_and_the_alerts(self, services, work, tmp_path):
        panels = json.loads((CHART / "files" / "dashboard.json").read_text())["panels"]
        [alerts] = yaml.safe_load((CHART / "files" / "alerts.yaml").read_text())["groups"]
        targets = [*(target for panel in panels for target in panel["targets"]), *alerts["rules"]]
        queries = [target["expr"].replace("$__rate_interval", "1m") for target in targets]
        selectors = {selector for query in queries for selector in re.findall(r"\w+\{.*?\}", query)}
        with prometheus(services, tmp_path) as ask:
            eventually(lambda: ask(f"sum(up) == {len(ServiceName)}"), "a scrape of every service", 120)
            with suppress(TimeoutError):
                eventually(lambda: all(map(ask, selectors)), "every metric", 120)
            assert [selector for selector in selectors if not ask(selector)] == []
            for query in queries:
                assert ask(query) is not None, query


@contextmanager
def prometheus(services, folder):
    """On the configuration of the Compose file, but quicker. Gives a query's results, or None if it fails."""
    config = (REPOSITORY / "deploy" / "compose" / "prometheus.yaml").read_text()
    (folder / "prometheus.yaml").write_text(services.on_loopback(config).replace("15s", "2s"))
    (folder / "alerts.yaml").write_text((CHART / "files" / "alerts.yaml").read_text())
    address = f"127.0.0.1:{free_port()}"

    def ask(query):
        with suppress(httpx.HTTPError):
            answer = services.http.get(f"http://{address}/api/v1/query", params={"query": query})
            return answer.raise_for_status().json()["data"]["result"]

    options = "--config.file=prometheus.yaml", "--storage.tsdb.path=data", f"--web.listen-address={address}"
    with subprocess.Popen([install_prometheus("prometheus"), *options], cwd=folder) as server:
        try:
            yield ask
        finally:
            server.kill()
