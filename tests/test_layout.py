"""Each package has one door: the names that its __init__ imports."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = sorted((ROOT / "stormline").rglob("*.py"))


def imports(path):
    """Each module of the project that the file imports from, with the name that it takes."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ((node.module, each.name) for each in node.names if node.module.startswith("stormline"))
        elif isinstance(node, ast.Import):
            yield from (each.name.rpartition(".")[::2] for each in node.names if each.name.startswith("stormline."))


def test_an_underscored_module_is_imported_only_within_its_package():
    trespasses = []
    for path in MODULES:
        own = ".".join(path.relative_to(ROOT).parent.parts)
        for module, name in imports(path):
            package, is_private, _ = f"{module}.{name}".partition("._")
            if is_private and not f"{own}.".startswith(f"{package}."):
                trespasses.append(f"{path.relative_to(ROOT)} takes {name} from {module}")
    assert trespasses == []


def test_every_name_that_a_package_offers_can_be_loaded():
    for path in (each for each in MODULES if each.name == "__init__.py" and "lazy_getattr" in each.read_text()):
        package = import_module(".".join(path.relative_to(ROOT).parent.parts))
        for module, name in imports(path):
            assert getattr(package, name) is getattr(import_module(module), name)


def test_help_loads_no_heavy_library():
    heavy = {"numpy", "polars", "duckdb", "prefect", "pydantic"}
    code = f"import sys, stormline.cli._app; print(*{heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_each_long_test_exists():
    tests = Path(__file__).parent
    for line in (tests / "long.txt").read_text().splitlines()[1:]:
        file, _, name = line.partition("[")[0].partition("::")
        assert f"def {name}(" in (tests / file).read_text(encoding="utf-8"), line
