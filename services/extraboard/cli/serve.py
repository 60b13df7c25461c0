"""extraboard serve."""

import datetime as dt
from enum import StrEnum, auto
from pathlib import Path
from typing import Annotated, Literal

import typer

DEFAULT_DATA = Path("extraboard-data")
Data = Annotated[Path, typer.Option(metavar="DIR", help="Where keys, plans and jobs are kept.")]

_FASTEST = 10_000


class ServiceName(StrEnum):
    TIMETABLING = auto()
    VEHICLES = auto()
    RELIEF = auto()
    CREW = auto()
    ONDEMAND = auto()
    CONTROL = auto()
    TELEMETRY = auto()
    GATEWAY = auto()


def _start_time(text: str) -> dt.datetime:
    try:
        start = dt.datetime.fromisoformat(text)
    except ValueError:
        start = None
    if start is None or not 1900 <= start.year < 3000:
        raise typer.BadParameter(f"{text!r} is not a date and time such as 2026-01-15T11:30:00.")
    return start


def _speed(value: float) -> float:
    if not 0 <= value <= _FASTEST:
        raise typer.BadParameter(f"give a number from 0, which stops the clock, to {_FASTEST}.")
    return value


def serve(
    service: Annotated[
        ServiceName | None,
        typer.Argument(metavar="[SERVICE]", help=f"One of {', '.join(ServiceName)}.", show_default="all"),
    ] = None,
    data: Data = DEFAULT_DATA,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address for HTTP.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The HTTP port; 0 is any free one.")] = 8080,
    clock: Annotated[
        dt.datetime | None,
        typer.Option(
            metavar="TIME", parser=_start_time, help="The agency's local time at start-up.", show_default="now"
        ),
    ] = None,
    speed: Annotated[float, typer.Option(metavar="X", callback=_speed, help="How fast the clock runs.")] = 1,
    only: Annotated[
        Literal["plan", "repair"] | None, typer.Option(help="The one kind of work for a stage.", show_default="both")
    ] = None,
    distributed: Annotated[
        bool, typer.Option("--distributed", help="Stop at once if a setting for running on several machines is unset.")
    ] = False,
    drain: Annotated[
        int, typer.Option(metavar="SECONDS", min=0, max=86_400, help="The time to finish work after SIGTERM.")
    ] = 20,
) -> None:
    """Serve the HTTP API, and run each job through the services.

    To replay a past day, set the clock, as in --clock 2026-01-15T11:30:00.
    EXTRABOARD_KAFKA and EXTRABOARD_DATABASE put Kafka and PostgreSQL in place of the files in --data.
    """
    from extraboard.cli.installation import idle, running, until_stopped
    from extraboard.cli.placement import Placement
    from extraboard.core.runtime import collector
    from extraboard.core.runtime.clock import Clock
    from extraboard.core.runtime.jobs import JobKind
    from extraboard.core.runtime.logs import start_logging
    from extraboard.core.runtime.settings import Settings

    settings, names = Settings.from_environment(), [service] if service else list(ServiceName)
    placement = Placement(JobKind(only) if only else None, distributed, drain)
    placement.check(names, settings)
    start_logging(service or "all", settings)
    with until_stopped(), running(names, data, Clock(clock, speed), host, port, settings, placement):
        collector.settle()
        idle()
