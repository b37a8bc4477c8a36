"""The command line. Exit status: 0 with a tour, 1 without, 2 for bad input or usage."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

import voltour
from voltour._cli.parser import Command, call
from voltour._cli.terminal import complain
from voltour._model.errors import InputWarning, VoltourError

# Each command is the function of its name in the module of its name, imported only when it runs.
COMMANDS = {
    "solve": "Find the best tour.",
    "check": "Replay a tour and name the first rule that it breaks.",
    "batch": "Solve many instances into a results file, and resume it.",
    "compare": "Compare methods by their results files.",
    "info": "Show an instance's size and k(i).",
    "convert": "Write any readable instance as JSON.",
    "generate": "Make a seeded random instance.",
    "example": "Write a spreadsheet of made-up stops to try.",
}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its status. Without `arguments`, this process is the program."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not fail on an ASCII terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or [""]
    if name not in COMMANDS:
        sys.exit(_without_a_command(name))
    try:
        function = _start_quickly(name) if arguments is None else command(name)
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = lambda message, *_: complain(f"warning: {message}")
            sys.exit(call(function, f"voltour {name}", rest))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except MemoryError:
        complain("out of memory")
    except (VoltourError, OSError) as error:  # the latter such as standard output on a full disk
        complain(str(error))
    sys.exit(2)


def command(name: str) -> Command:
    function: Command = getattr(import_module(f"voltour._cli.{name}"), name)
    return function


def _start_quickly(name: str) -> Command:
    """Import a command without the work that NumPy's import would otherwise cause."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads spin, and nothing uses them
    gc.disable()
    try:
        return command(name)
    finally:
        gc.freeze()  # modules are never garbage, so later collections and the exit skip them
        gc.enable()


def _without_a_command(word: str) -> int:
    if word == "--version":
        print(f"voltour {voltour.__version__}")
        return 0
    listed = "\n".join(f"  {name:10}{summary}" for name, summary in COMMANDS.items())
    usage = (
        f"usage: voltour COMMAND [options]\n\n{voltour.__doc__}\n\ncommands:\n{listed}\n\n"
        "`voltour COMMAND --help` lists a command's flags; `voltour --version` prints the version."
    )
    if word in ("-h", "--help"):
        print(usage)
        return 0
    print(usage, file=sys.stderr)
    if word:
        complain(f"there is no command {word!r}")
    return 2
