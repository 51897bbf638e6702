"""The commands that copy the jobs of `coldroute serve` to a file, and back."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.services import DataDir
from app.errors import ServiceError
from app.settings import load_settings


def backup(
    file: Annotated[Path, typer.Argument(help="The file to write.")], data_dir: DataDir = None
) -> None:
    """Write all that `coldroute serve` has stored to a file. It may be running."""
    from app.stack.backups import write_backup

    write_backup(_folder(data_dir), file)
    print(f"Wrote {file}")


def restore(file: Annotated[Path, typer.Argument(help="A backup.")], data_dir: DataDir = None) -> None:
    """Fill a new data folder from a backup."""
    from app.stack.backups import restore_backup

    folder = _folder(data_dir)
    jobs = restore_backup(folder, file)
    print(f"Restored {jobs:,} job{'s' * (jobs != 1)} into {folder}")


def _folder(data_dir: Path | None) -> Path:
    settings = load_settings()
    if settings.database_url and not data_dir:
        raise ServiceError(
            "COLDROUTE_DATABASE_URL names a Postgres of your own: use its `pg_dump` and `pg_restore`. "
            "For the embedded one, give --data-dir."
        )
    return (data_dir or settings.data_dir).expanduser().absolute()
