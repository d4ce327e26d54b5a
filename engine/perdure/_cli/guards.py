"""What every command needs around it, so that a damaged store or a stray password is met in one place."""

import functools
import re
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any, ParamSpec

import typer

from perdure._errors import PerdureError

P = ParamSpec("P")


def blaming_damage(command: Callable[P, None]) -> Callable[P, None]:
    """An edited row can break its reader in any way. It is a fault in Perdure only if the store is intact."""

    @functools.wraps(command)
    def guarded(*arguments: P.args, **options: P.kwargs) -> None:
        try:
            command(*arguments, **options)
        except (PerdureError, typer.Exit, OSError):
            raise
        except Exception as error:
            if problem := _first_problem(options["store"]):
                raise PerdureError(
                    f"the command stopped ({type(error).__name__}), and the store is not intact: {problem}. "
                    "`perdure verify` says more"
                ) from error
            raise

    return guarded


def _first_problem(store: Any) -> str | None:
    from perdure_store.database import Database
    from perdure_store.verification import verify

    with suppress(PerdureError), closing(Database(store, writable=False)) as database:
        return next(iter(verify(database).problems), None)
    return None


def refuse_stray_password(arguments: Sequence[str]) -> None:
    """Anywhere but after --store, a store's URL would be quoted in an error or kept in the record."""
    from perdure_store.passwords import without_password

    for before, argument in zip(["", *arguments], arguments, strict=False):
        is_placed = before == "--store" or argument.startswith("--store=")
        if not is_placed and re.search(r"postgres[\w+]*:/", argument) and without_password(argument) != argument:
            raise PerdureError(
                f"'{without_password(argument)}' holds a password; give a store's URL only as --store URL, "
                "after the command's name"
            )
