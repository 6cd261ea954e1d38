"""Register the commands, and turn errors and warnings into single messages."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from importlib.metadata import version
from io import TextIOWrapper
from typing import Annotated, Any

import typer

from mbked._cli.cache import cache
from mbked._cli.calibrate import calibrate
from mbked._cli.codegen import codegen, derive
from mbked._cli.coverage import coverage
from mbked._cli.edges import edges
from mbked._cli.helping import Command, Group
from mbked._cli.link import link
from mbked._cli.output import say
from mbked._cli.paper import paper
from mbked._cli.profile import profile
from mbked._cli.serve import serve
from mbked._core.pace import StoppedError

app = typer.Typer(
    cls=Group,
    help="Plan radio links and coverage over real terrain, from a position and a radio. The "
    "prediction is built on rigorous knife-edge solvers, which you can also run or generate.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mbked {version('mbked')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Options that come before the command."""


def _stoppable(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would swallow what an interrupted run has to say."""

    @wraps(command)
    def run(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except StoppedError as stop:
            say(f"stopped: {stop}")
            raise
        finally:
            sys.stdout.flush()  # so that a full disk is reported like any other error

    return run


for command in (serve, link, coverage, calibrate, cache, profile, edges, codegen, derive, paper):
    app.command(cls=Command)(_stoppable(command))


def main() -> None:
    atexit.register(gc.freeze)  # a last collection would add a fifth of a second
    if isinstance(sys.stdout, TextIOWrapper):  # a console may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.simplefilter("default", RuntimeWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            app(prog_name="mbked")
        except ValueError as error:
            say(f"error: {error}")
            sys.exit(2)
        except OSError as error:
            say(
                f"error: {error.filename}: {error.strerror}"
                if error.filename
                else f"error: {error}"
            )
            try:
                sys.stdout.flush()
            except OSError:  # Python would fail again as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(2)
