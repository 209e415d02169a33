"""What holds for the package as a whole."""

import ast
import graphlib
import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import maxwell_fast as mf

PACKAGE = Path(mf.__file__).parent


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


def test_importing_loads_no_extra_and_not_even_scipy():
    heavy = {"matplotlib", "xarray", "openpyxl", "dask", "distributed", "scipy"}
    assert (
        python(f"import maxwell_fast, sys; print({heavy} & set(sys.modules))").stdout == "set()\n"
    )


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=shutil.ignore_patterns("*.so"))
    # Without site-packages, so that no installed copy lends its kernels.
    numpy_folder = str(Path(importlib.util.find_spec("numpy").origin).parents[1])
    code = f"import sys; sys.path.append({numpy_folder!r}); import maxwell_fast"
    failed = subprocess.run([sys.executable, "-S", "-c", code], cwd=tmp_path, capture_output=True)
    assert b"not built. In the checkout, run `make build`" in failed.stderr


def test_every_public_name_exists_and_is_listed():
    assert all(getattr(mf, name) for name in mf.__all__)
    assert set(mf.__all__) <= set(dir(mf))
    assert not hasattr(mf, "no_such_name")


def test_every_compiled_module_has_a_stub():
    compiled = {path.name.split(".")[0] for path in (PACKAGE / "_kernels").glob("*.so")}
    assert compiled == {path.stem for path in (PACKAGE / "_kernels").glob("*.pyi")}


def test_the_build_asks_for_no_unsafe_or_unportable_flags():
    setup = (Path(__file__).parents[1] / "setup.py").read_text()
    assert not [flag for flag in ("march=", "fast-math", "Ofast") if flag in setup]


def imports_of_modules():
    sources = {}
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        sources[".".join(parts).removesuffix(".__init__")] = (path, ".".join(parts[:-1]))
    graph = {}
    for name, (path, package) in sources.items():
        graph[name] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    whole = f"{base}.{alias.name}"
                    graph[name].add(whole if whole in sources else base)
    return graph


def test_imports_run_one_way():
    graph = imports_of_modules()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph)
    for name, imported in graph.items():
        for layer, users in {"cli": ("cli", "__main__"), "road": ("cli", "road")}.items():
            if any(other.startswith(f"maxwell_fast.{layer}") for other in imported):
                assert name == "maxwell_fast" or name.split(".")[1] in users
