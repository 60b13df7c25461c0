"""extraboard replay. Its work is in `playback`, which is slow to import."""

from pathlib import Path
from typing import Annotated

import typer


def _speed(value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise typer.BadParameter("give a number above 0, or inf to play without a pause.")
    return value


def replay(
    capture: Annotated[
        list[Path],
        typer.Argument(metavar="CAPTURE...", help="Files or folders: FeedMessages, positions as CSV, signals as JSON."),
    ],
    agency: Annotated[str, typer.Option(metavar="NAME", help="The agency's name in the API's paths.")],
    key: Annotated[str, typer.Option("--key", metavar="KEY", help="A key with the scope telemetry, or @FILE.")],
    url: Annotated[str, typer.Option("--url", metavar="URL", help="The gateway.")] = "http://127.0.0.1:8080",
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            callback=_speed,
            help="Play at X times real speed, ahead of the server's clock.",
            show_default="follow the server's clock",
        ),
    ] = None,
) -> None:
    """Play a recorded capture into a running system, and list what it found.

    Start the server with --clock at the capture's beginning and --speed 0, plan that day, and then play at any --speed.
    """
    from extraboard.cli.playback import play

    play(capture, url, agency, key, speed)
