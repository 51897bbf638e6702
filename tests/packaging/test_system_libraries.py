"""Every library that the image's wheels link to is in a wheel, in the base image, or installed beside it."""

import re
from importlib.metadata import PackageNotFoundError, files
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

from tests.harness import ROOT
from tests.osrm import OSRM_PROGRAMS

pytestmark = pytest.mark.slow

# Debian's packages, with the libraries of each that a wheel may ask for.
IN_THE_BASE_IMAGE = {
    "libc6": r"ld-linux.*|lib(c|dl|m|pthread|resolv|rt|util)\.so\.\d",
    "libgcc-s1": r"libgcc_s\.so\.1",
    "libstdc++6": r"libstdc\+\+\.so\.6",
    "zlib1g": r"libz\.so\.1",
}
TO_INSTALL = {"libexpat1": r"libexpat\.so\.1"}
# numba loads these only for `parallel=True`, which no kernel uses.
NEVER_LOADED = ("omppool", "tbbpool")
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def binaries_in_the_image():
    left_out = re.search(r"grep -Ev '(.+?)'", DOCKERFILE)[1]
    found = [*OSRM_PROGRAMS.parents[1].glob("osrm*/**/*")]
    for line in (ROOT / "requirements" / "runtime.txt").read_text().splitlines():
        try:
            found += (
                [] if re.match(left_out, line) else [each.locate() for each in files(line.split("==")[0])]
            )
        except PackageNotFoundError:
            assert ";" in line, "only a package for another platform may be missing"
    return [path for path in map(Path, found) if path.is_file() and is_binary(path)]


def is_binary(path):
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


def libraries_linked_by(path):
    with path.open("rb") as file:
        sections = ELFFile(file).iter_sections("SHT_DYNAMIC")
        return [tag.needed for section in sections for tag in section.iter_tags("DT_NEEDED")]


def test_no_wheel_links_to_a_library_that_the_image_lacks():
    assert DOCKERFILE.startswith("FROM python:3.11-slim-bookworm\n"), "list the new base image's libraries"
    installed = re.search(r"apt-get install (.+?) &&", DOCKERFILE)[1].split()
    present = "|".join(
        [*IN_THE_BASE_IMAGE.values(), *(TO_INSTALL[name] for name in installed if name[0] != "-")]
    )
    binaries = binaries_in_the_image()
    carried = {path.name for path in binaries}
    assert any("osmium" in str(path) for path in binaries) and "osrm-extract" in carried
    missing = {
        (path.name, library)
        for path in binaries
        if not path.name.startswith(NEVER_LOADED)
        for library in libraries_linked_by(path)
        if library not in carried and not re.fullmatch(present, library)
    }
    assert missing == set()
