"""The cache of machine code is keyed by all that goes into that code."""

import re
import shutil
import tomllib

import numba
import pytest
from numba.core.codegen import JITCodeLibrary
from packaging.requirements import Requirement

from solver.compiling import shortcuts
from solver.compiling.machine_code import source_digest
from tests.harness import ROOT


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(ROOT / "solver", tmp_path / "solver", ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.parametrize("constant", ["MAX_TRIPS", "NO_ROAD", "MAX_BREAK_RULES", "NONE"])
def test_a_constant_that_kernels_compile_in_is_part_of_the_key(package, constant):
    before = source_digest(package)
    (file,) = (
        each for each in package.rglob("*.py") if re.search(rf"(?m)^{constant}\b.* = ", each.read_text())
    )
    file.write_text(f"{file.read_text()}{constant} = 7\n")
    assert source_digest(package) != before


def test_so_is_what_a_constant_is_made_from(package):
    (package / "first.py").write_text("from solver import second\n\nSIZE = second.SIZE\n")
    (package / "loop.py").write_text("from solver.first import (\n    SIZE,\n)\n\n@kernel\ndef loop(): ...\n")
    digests = set()
    for size in (1, 2):
        (package / "second.py").write_text(f"SIZE = {size}\n")
        digests.add(source_digest(package))
    assert len(digests) == 2


def test_code_that_no_kernel_reads_costs_no_compiling(package):
    (package / "formats" / "files.py").write_text("")
    assert source_digest(package) == source_digest(ROOT / "solver")


def test_no_later_series_of_numba_is_admitted_than_the_one_under_test():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (versions,) = (each.specifier for each in map(Requirement, wanted) if each.name == "numba")
    major, minor = numba.version_info.short
    assert numba.__version__ in versions and f"{major}.{minor + 1}.0" not in versions


@pytest.mark.parametrize("library", [shortcuts.InnerCompiler.library, shortcuts.EntryCompiler.library])
def test_numba_has_each_method_that_a_shortcut_overrides(library):
    overridden = {name for name, member in vars(library).items() if callable(member)}
    assert overridden and overridden <= set(dir(JITCodeLibrary))
