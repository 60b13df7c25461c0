"""Usage: python -m infra install | start | stop | run COMMAND...

`install` fetches what the tests need and the machine lacks: the two servers, a browser, axe-core, Helm and Prometheus.
`run` has the servers up for as long as the command takes, and then stops those that it started.
"""

import shutil
import signal
import subprocess
import sys
from functools import partial

from infra import HOME, InfraError
from infra.axe import install_axe
from infra.deployment_tools import install_deployment_tools
from infra.kafka import Kafka
from infra.postgres import Postgres
from infra.tools import require, say


def main(arguments: list[str]) -> int:
    kafka, postgres = Kafka(HOME / "kafka"), Postgres(HOME / "postgres")
    match arguments:
        case ["install"]:
            postgres.install()
            kafka.install()
            require("Chromium", "chromium", partial(shutil.which, "chromium"))
            install_axe()
            install_deployment_tools()
        case ["start"]:
            postgres.start()
            kafka.start()
            _announce(kafka, postgres)
        case ["stop"]:
            kafka.stop()
            postgres.stop()
            say("Kafka and PostgreSQL are stopped. Their data stay in .infra/.")
        case ["run", program, *rest]:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            with postgres.running(), kafka.running():
                _announce(kafka, postgres)
                return subprocess.call([program, *rest])
        case _:
            say(__doc__)
            return 2
    return 0


def _announce(kafka: Kafka, postgres: Postgres) -> None:
    env = HOME / "env"
    env.touch(0o600)
    env.write_text(f"export EXTRABOARD_KAFKA={kafka.address}\nexport EXTRABOARD_DATABASE={postgres.url}\n")
    say(f"Kafka is on port {kafka.port} and PostgreSQL on port {postgres.port}. To use them: . .infra/env")


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except InfraError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
