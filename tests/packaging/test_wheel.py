import re
import shutil
import subprocess
import sys
import tomllib
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.harness import ROOT, environment

PACKAGES = ("app", "migrations", "solver", "worker")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from just the files that the Dockerfile copies, so that it tests those too."""
    source = tmp_path_factory.mktemp("source")
    admitted = (ROOT / ".dockerignore").read_text().split()
    for line in re.findall(r"^COPY (.+) /src/\S*$", (ROOT / "Dockerfile").read_text(), re.MULTILINE):
        for name in line.split():
            assert f"!{name}" in admitted
            (source / name).parent.mkdir(exist_ok=True)
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True)
    (built,) = (source / "dist").glob("*.whl")
    return built


def test_the_wheel_holds_every_module_and_nothing_stray(wheel):
    with ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    modules = {str(path.relative_to(ROOT)) for package in PACKAGES for path in (ROOT / package).rglob("*.py")}
    assert modules <= names
    assert {name.partition("/")[0] for name in names} == set(PACKAGES)


def test_the_installed_command_migrates_outside_the_checkout(wheel, tmp_path, blank_database_url):
    target = tmp_path / "site packages"
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-index",
        "--no-deps",
        "--target",
        target,
    ]
    subprocess.run([*install, wheel], check=True)
    variables = environment(database_url=blank_database_url) | {"PYTHONPATH": str(target)}
    command = [sys.executable, target / "bin" / "coldroute", "migrate"]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert "up to date" in done.stdout, done.stderr


def test_the_pinned_files_satisfy_pyproject_and_name_no_host():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    groups = {"runtime": project["project"]["dependencies"], **project["dependency-groups"]}
    for group, wanted in groups.items():
        lines = (ROOT / "requirements" / f"{group}.txt").read_text().splitlines()
        pins = [re.fullmatch(r"([\w.-]+)==([\w.]+)( ; .+)?", line) for line in lines]
        assert all(pins), f"requirements/{group}.txt holds more than pins"
        versions = {pin[1]: pin[2] for pin in pins}
        for requirement in map(Requirement, wanted):
            version = versions.get(canonicalize_name(requirement.name))
            assert version and version in requirement.specifier, f"{requirement}: run `make pin`"
