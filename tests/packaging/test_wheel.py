import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.harness import ROOT, environment

pytestmark = pytest.mark.slow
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


def test_the_wheel_holds_every_module_and_page_file_and_nothing_stray(wheel):
    with ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*.*"))
    assert {str(path.relative_to(ROOT)) for path in files if "__pycache__" not in path.parts} <= names
    assert {name.partition("/")[0] for name in names} == {*PACKAGES, "coldroute.py"}


def link_runtime_libraries(target):
    """The development tools would otherwise hide a library that pyproject.toml forgets."""
    for line in (ROOT / "requirements" / "runtime.txt").read_text().splitlines():
        pin = Requirement(line)
        if pin.marker is None or pin.marker.evaluate():
            installed = distribution(pin.name)
            for name in {file.parts[0] for file in installed.files} - {"..", "__pycache__"}:
                if not (target / name).exists():
                    (target / name).symlink_to(installed.locate_file(name))


def test_the_wheel_runs_outside_the_checkout_on_its_runtime_libraries(wheel, tmp_path, blank_database_url):
    target = tmp_path / "site packages"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--target", target, wheel], check=True)
    link_runtime_libraries(target)
    variables = environment(database_url=blank_database_url) | {"PYTHONPATH": str(target)}
    modules = "app.api.server, app.cli.client, app.stack.serve, kombu.transport.redis, worker.main"
    for arguments in ([target / "bin" / "coldroute", "migrate"], ["-c", f"import {modules}, solver.formats"]):
        command = [sys.executable, "-S", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")

    (target / "app" / "settings.py").write_text("DEBUG = 'as another wheel would leave it'")
    done = subprocess.run(
        [sys.executable, "-S", "-m", "coldroute"], env=variables, cwd=tmp_path, capture_output=True
    )
    assert re.fullmatch(r"coldroute's package `app`.*`uv tool install`.*\n", done.stderr.decode())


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
