"""extraboard keys."""

from typing import Annotated

import typer

from extraboard.cli.serve import DEFAULT_DATA, Data
from extraboard.core.runtime.access import Scope

app = typer.Typer(no_args_is_help=True, help="Manage the API's keys.", rich_markup_mode=None)


@app.command()
def create(
    agency: Annotated[str, typer.Option(metavar="NAME", help="The agency's name in the API's paths.")],
    scope: Annotated[
        list[Scope] | None, typer.Option(help="What the key may do. Repeat it for more.", show_default="all")
    ] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Make a key and print it. Only its digest is kept, so it cannot be shown again.

    The store is the database in EXTRABOARD_DATABASE or, without one, the one in --data.
    """
    from extraboard.cli.stores import chosen_store
    from extraboard.control.keys import create_key

    with chosen_store(data) as store:
        typer.echo(create_key(store, agency, scope or ()))
