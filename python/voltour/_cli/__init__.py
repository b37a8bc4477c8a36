"""The command line. Exit status: 0 with a tour, 1 without, 2 for bad input or usage."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import voltour
from voltour._cli import check, generate, info, solve
from voltour._cli.flags import with_flag_groups
from voltour._cli.terminal import complain
from voltour._errors import VoltourError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (solve.solve, check.check, info.info, generate.generate):
    app.command()(with_flag_groups(_command))


def _print_version(requested: bool) -> None:
    if requested:
        print(f"voltour {voltour.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Shortest tours for an electric vehicle with time windows and charging stops, with proofs."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not fail on an ASCII terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="voltour")
    except VoltourError as error:
        complain(str(error))
        sys.exit(2)
    except MemoryError:
        complain("out of memory")
        sys.exit(2)
    except OSError as error:  # such as standard output on a full disk
        complain(str(error))
        sys.exit(2)
