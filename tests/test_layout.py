"""The layout that docs/method.md describes."""

import ast
import graphlib
import importlib.util
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "maxwell_fast"
# A part may import only those after it.
ORDER = [
    "__main__",
    "cli",
    "road",
    "_sweep",
    "_compare",
    "reference",
    "boltzmann",
    "_simulate",
    "_stepper",
    "_solve",
    "_solution",
    "exact",
    "_speeds",
    "_support",
    "_kernels",
    "c_api",
]
KERNEL_ORDER = ["cells", "boltzmann", "maxwell", "ballistic", "exact", "core"]
RELATIVE_IMPORT = re.compile(r"^ *from (\.[\w.]*) c?import (\([^)]*\)|.*)", re.M)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imports():
    """For each module, those that it imports; imports for type checkers alone do not count."""
    sources = [path for suffix in ("py", "pyx", "pxd") for path in PACKAGE.rglob(f"*.{suffix}")]
    graph = {module_name(path): set() for path in sources}
    for path in sources:
        text = re.sub(
            r"^if TYPE_CHECKING:\n(?:    .*\n|\n)*", "", path.read_text("utf-8"), flags=re.M
        )
        for source, names in RELATIVE_IMPORT.findall(text):
            base = importlib.util.resolve_name(source, module_name(path.with_name("__init__.py")))
            for name in re.findall(r"(\w+)(?: as \w+)?", names.partition("#")[0]):
                graph[module_name(path)].add(
                    f"{base}.{name}" if f"{base}.{name}" in graph else base
                )
    return graph


GRAPH = imports()


def reachable(prefix):
    found, fresh = set(), {name for name in GRAPH if name.startswith(prefix)}
    while fresh:
        found |= fresh
        fresh = {other for name in fresh for other in GRAPH[name]} - found
    return found


@pytest.mark.parametrize(
    ("package", "order"), [("maxwell_fast.", ORDER), ("maxwell_fast._kernels.", KERNEL_ORDER)]
)
def test_imports_run_one_way(package, order):
    def rank(name):
        # The stepper and the vector loops are one layer.
        return order.index(name.removeprefix(package).partition(".")[0].replace("simd", "core"))

    inside = {name for name in GRAPH if name.startswith(package)}
    upwards = [(a, b) for a in inside for b in GRAPH[a] & inside if rank(b) < rank(a)]
    assert not upwards


def test_no_modules_import_each_other():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_what_checks_the_stepper_shares_no_kernel_with_it():
    kernels = {
        name.split(".")[2] for name in reachable("maxwell_fast.exact") if "._kernels." in name
    }
    assert kernels == {"exact"}
    assert not [name for name in GRAPH["maxwell_fast.reference"] if "._kernels" in name]
    assert not [name for name in GRAPH["maxwell_fast._solve"] if ".exact" in name]


def test_only_the_command_line_speaks_of_flags():
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("cli/**/*.py")):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
        assert not [text for text in texts if re.search(r"(?<![\w-])--[a-zA-Z]", text)], path


def test_the_public_include_folder_holds_no_private_source():
    assert {path.stem for path in (ROOT / "include").iterdir()} == {"maxwell_fast"}
