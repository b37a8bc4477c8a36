"""A folder imports only from those below it, and no files import each other in a circle."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import voltour

ROOT = Path(voltour.__file__).parent
LAYERS = [
    {"_model"},
    {"_core"},
    {"_check"},
    {"_solver"},
    {"_explain", "_generate"},
    {"_files"},
    {"_report"},
    {"plot"},
    {"_batch"},
    {"__init__"},
    {"_cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer}
FILES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py*")
    if path.suffix in (".py", ".pyi")
}


def part(module):
    return module.split(".")[1] if "." in module else "__init__"


def imports(module):
    """Those in functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(FILES[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


GRAPH = {module: FILES.keys() & imports(module) for module in FILES}
CROSSINGS = {(a, b) for a in GRAPH for b in GRAPH[a] if part(a) != part(b)}


def test_the_root_holds_only_the_layers():
    assert set(map(part, FILES)) == HEIGHT.keys()


def test_imports_go_downwards():
    assert not [(a, b) for a, b in CROSSINGS if HEIGHT[part(b)] >= HEIGHT[part(a)]]


def test_only_the_solver_calls_the_native_core():
    assert {part(a) for a, b in CROSSINGS if b == "voltour._core"} == {"_solver", "__init__"}


def test_there_is_no_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)


def test_two_calls_go_upwards_by_name():
    upwards = {
        (module, target)
        for module, path in FILES.items()
        for target in re.findall(r'import_module\(f?"voltour\.(\w+)', path.read_text("utf-8"))
        if HEIGHT[target] > HEIGHT[part(module)]
    }
    assert upwards == {("voltour._model.instance", "_files"), ("voltour._check.verdict", "_files")}


def test_the_command_line_loads_numpy_only_for_a_command():
    script = "import sys, voltour._cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
