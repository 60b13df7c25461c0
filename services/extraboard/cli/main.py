"""The extraboard command. Each command imports what it needs when it runs, so that --help is quick."""

from collections.abc import Sequence
from typing import Annotated

import typer

from extraboard import __version__
from extraboard.cli import keys, ondemand, parked
from extraboard.cli.commands import check, compare, plan, replan, take_in, undo
from extraboard.cli.demo import demo
from extraboard.cli.inspect import inspect
from extraboard.cli.memory import fit_address_space
from extraboard.cli.migrate import migrate
from extraboard.cli.replay import replay
from extraboard.cli.serve import serve
from extraboard.cli.simulate import simulate
from extraboard.cli.terminal import BAD_INPUT, fail
from extraboard.cli.timetable import timetable
from extraboard.cli.upkeep import backup, restore
from extraboard.core.model.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(inspect)
app.command()(plan)
app.command()(replan)
app.command()(undo)
app.command()(check)
app.command("import")(take_in)
app.command()(compare)
app.command()(simulate)
app.command()(timetable)
app.add_typer(ondemand.app, name="ondemand")
app.command()(serve)
app.command()(replay)
app.add_typer(keys.app, name="keys")
app.add_typer(parked.app, name="parked")
app.command()(backup)
app.command()(restore)
app.command()(migrate)
app.command()(demo)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"extraboard {__version__}")
        raise typer.Exit


@app.callback()
def _extraboard(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan a transit agency's service day, and repair the plan when the day goes wrong.

    Exit status: 0 done, 1 the plan has violations or uncovered work, 2 bad input.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    fit_address_space()
    try:
        app(args=arguments, prog_name="extraboard")
    except InputError as error:
        fail(str(error))
        raise SystemExit(BAD_INPUT) from None
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
        raise SystemExit(BAD_INPUT) from None
