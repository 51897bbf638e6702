import json
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/release.json"))


class Release:
    """What `record` wrote down."""

    def __init__(self, folder):
        self.version = folder.name
        self.dump = (folder / "database.sql").read_text()
        self.facts, self.openapi, self.answers = (
            json.loads((folder / f"{name}.json").read_text()) for name in ("release", "openapi", "answers")
        )
        self.jobs = self.facts["jobs"]
        self.folder = folder


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return Release(request.param)


@pytest.fixture(
    scope="module",
    params=sorted(Path(__file__).parent.glob("*/backup.dump")),
    ids=lambda file: file.parent.name,
)
def release_with_days(request):
    """Days, maps and backups came in the same release."""
    return Release(request.param.parent)
