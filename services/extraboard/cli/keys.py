"""extraboard keys."""

import datetime as dt
import getpass
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from extraboard.cli.serve import DEFAULT_DATA, Data
from extraboard.core.runtime import access
from extraboard.core.runtime.access import Actor, Scope, key_digest, key_id, key_state

if TYPE_CHECKING:
    from extraboard.control.store.transactions import Store

app = typer.Typer(
    no_args_is_help=True,
    help="Manage the API's keys, in the database in EXTRABOARD_DATABASE or, without one, in --data.",
    rich_markup_mode=None,
)


def _expiry(text: str) -> dt.datetime:
    """In UTC and without the zone, as the store has it."""
    with suppress(ValueError, OverflowError):
        if text.endswith("d"):
            time = dt.datetime.now(dt.UTC) + dt.timedelta(days=float(text[:-1]))
        else:
            time = dt.datetime.fromisoformat(text)
        return time.astimezone(dt.UTC).replace(tzinfo=None) if time.tzinfo else time
    raise typer.BadParameter("give a number of days such as 90d, or a date or time in UTC such as 2030-06-30.")


def _overlap(hours: float) -> float:
    if not 0 <= hours <= access.MOST_OVERLAP_HOURS:
        raise typer.BadParameter(f"give a number of hours from 0 to {access.MOST_OVERLAP_HOURS}.")
    return hours


_Agency = Annotated[str, typer.Option(metavar="NAME", help="The agency's name in the API's paths.")]
_Id = Annotated[str, typer.Argument(metavar="ID", help="The key's id, from 'keys list', or the key itself.")]
_Expires = Annotated[
    dt.datetime | None,
    typer.Option(metavar="WHEN", parser=_expiry, help="When the key ends: 90d, 2030-06-30 or a time, in UTC."),
]


@app.command()
def create(
    agency: _Agency,
    scope: Annotated[
        list[Scope] | None, typer.Option(help="What the key may do. Repeat it for more.", show_default="all")
    ] = None,
    name: Annotated[str, typer.Option(metavar="TEXT", help="Who or what holds the key, for the audit log.")] = "",
    expires: _Expires = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Make a key and print it. Only its digest is kept, so it cannot be shown again."""
    from extraboard.control.keys import create_key

    with _store(data, must_exist=False) as store:
        typer.echo(create_key(store, agency, scope or (), name, expires))


@app.command("list")
def list_(
    agency: Annotated[str | None, typer.Option(metavar="NAME", help="Whose keys.", show_default="all")] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Print one JSON object for each key, newest first."""
    from extraboard.control.keys import list_keys

    with _store(data) as store, store.reading() as ledger:
        for row in list_keys(ledger, agency):
            fields = {"id": key_id(row.digest), "state": key_state(row.expires_at, row.revoked_at)}
            for name in ("agency", "name", "scopes", "created_at", "expires_at", "revoked_at", "replaced_by"):
                fields[name] = getattr(row, name)
            typer.echo(json.dumps(fields, default=lambda time: f"{time:%FT%TZ}"))


@app.command()
def rotate(
    key: _Id,
    agency: _Agency,
    overlap_hours: Annotated[
        float, typer.Option(metavar="H", callback=_overlap, help="How long the old key still works.")
    ] = access.DEFAULT_OVERLAP_HOURS,
    expires: _Expires = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Print a new key with the same name, scopes and length of life, and let the old one run out."""
    from extraboard.control.keys import replace_key
    from extraboard.control.store.tables import KeyRow

    successor = access.new_key()
    with _store(data) as store, store.writing() as ledger:
        row = KeyRow(digest=key_digest(successor), agency=agency, expires_at=expires)
        replace_key(ledger, _id_of(key), row, overlap_hours)
    typer.echo(successor)


@app.command()
def revoke(key: _Id, agency: _Agency, data: Data = DEFAULT_DATA) -> None:
    """End a key for good. Every gateway refuses it within a second."""
    from extraboard.control.keys import revoke_key

    with _store(data) as store, store.writing() as ledger:
        revoke_key(ledger, agency, _id_of(key))
    typer.echo(f"Revoked the key {_id_of(key)}.")


def _id_of(key: str) -> str:
    return key if len(key) == access.KEY_ID_LENGTH else key_id(key_digest(key))


@contextmanager
def _store(data: Path, must_exist: bool = True) -> Iterator[Store]:
    from extraboard.cli.stores import chosen_store

    try:
        user = getpass.getuser()
    except OSError:  # A container's user may have no name.
        user = ""
    with access.acting(Actor("command_line", user)), chosen_store(data, must_exist) as store:
        yield store
