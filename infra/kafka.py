"""One Kafka node in KRaft mode, both broker and controller."""

import hashlib
import re
import shutil
import tempfile
import uuid
from functools import partial
from pathlib import Path

from infra import HOME
from infra.server import Server
from infra.tools import require, run, say

_POM = Path(__file__).with_name("pom.xml")
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_OLDEST_JAVA = 17
_SMALL_JVM = ("-Xms64m", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")

_ONE_SMALL_NODE: dict[str, object] = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.index.size.max.bytes": 1 << 20,
    # A killed broker may register again only when its session has lapsed.
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
}


class Kafka(Server):
    """Extra properties are the broker's, with dots or underscores. `properties` is read at each start."""

    _READY = "Kafka Server started"

    def __init__(self, folder: Path, **extra_properties: object) -> None:
        super().__init__(folder)
        self.address = f"127.0.0.1:{self.port}"
        controller = f"127.0.0.1:{self._port('controller-port')}"
        self.properties = {
            **_ONE_SMALL_NODE,
            "listeners": f"PLAINTEXT://{self.address},CONTROLLER://{controller}",
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": "data",
            **{name.replace("_", "."): value for name, value in extra_properties.items()},
        }

    @staticmethod
    def install() -> list[str]:
        """Gives the command that runs one of Kafka's classes."""
        java = require(f"Java {_OLDEST_JAVA} or later", "default-jre-headless", _java)
        return [java, *_SMALL_JVM, "-Dorg.slf4j.simpleLogger.showDateTime=true", "-cp", f"{_jars()}/*"]

    def _launch(self) -> None:
        java = self.install()
        settings = self.folder / "server.properties"
        settings.write_text("".join(f"{name}={value}\n" for name, value in self.properties.items()))
        if not (self.folder / "data" / "meta.properties").exists():
            cluster = f"--cluster-id={uuid.uuid4().hex[:21]}A"  # 16 bytes in base64
            run([*java, "kafka.tools.StorageTool", "format", cluster, "--config", settings], cwd=self.folder)
        self._spawn([*java, "kafka.Kafka", settings], cwd=self.folder)


def _java() -> str | None:
    java = shutil.which("java")
    version = re.search(r'version "(\d+)', run([java, "-version"])) if java else None
    return java if version and int(version[1]) >= _OLDEST_JAVA else None


def _jars() -> Path:
    """Every node shares them. The folder appears only when it is complete."""
    jars = HOME / "jars" / hashlib.sha256(_POM.read_bytes()).hexdigest()[:12]
    if not jars.exists():
        maven = require("Maven", "maven", partial(shutil.which, "mvn"))
        say(f"Installing Kafka: the jars in infra/pom.xml, through Maven, into {jars}.")
        jars.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
            arriving = Path(scratch, "jars")
            run([maven, "--batch-mode", "--quiet", "--file", _POM, _COPY_JARS, f"-DoutputDirectory={arriving}"])
            arriving.rename(jars)
    return jars
