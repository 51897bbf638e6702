"""The embedded database as one file, in the format of `pg_dump --format=custom`."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from sqlalchemy import func, select

from app.errors import ServiceError
from app.stack.folders import is_in_use, open_folders
from app.stack.postgres import EmbeddedPostgres, client_program, forget_other_servers, url_at
from app.store.database import autocommit, open_database
from app.store.schema import migrate
from app.store.tables import jobs


def write_backup(data: Path, file: Path) -> None:
    if not (data / "postgres").is_dir():
        raise ServiceError(f"{data} holds no jobs. Give the --data-dir that `coldroute serve` uses.")
    if os.path.isdir(file):
        raise ServiceError(f"{file} is a folder. Name a file.")
    try:
        # Made aside and renamed, so that a failure leaves an older backup whole. Only its owner may read it.
        with _database_in(data) as url, tempfile.TemporaryDirectory(dir=file.parent) as folder:
            draft = Path(folder, "backup")
            draft.touch(mode=0o600)
            _run("pg_dump", url, "--format=custom", f"--file={draft}")
            draft.replace(file)
    except OSError as error:
        raise ServiceError(f"{file} was not written: {error.strerror}. Name another file.") from None


def restore_backup(data: Path, file: Path) -> int:
    """All or nothing. Returns the number of jobs."""
    try:
        backup = file.open("rb")
    except OSError as error:
        raise ServiceError(f"Cannot read {file}: {error.strerror}.") from None
    forget_other_servers()
    with backup, open_folders(data) as folders, ExitStack() as undo:
        if (data / "postgres").exists():
            raise ServiceError(
                f"{data} already holds a database. Give a new --data-dir, or move that one away."
            )
        undo.callback(shutil.rmtree, data / "postgres", ignore_errors=True)
        postgres = EmbeddedPostgres(folders)
        server = postgres.start()
        try:
            _run("pg_restore", postgres.url, "--single-transaction", "--no-owner", "--no-acl", stdin=backup)
            migrate(postgres.url)
            count = _count_jobs(postgres.url)
        finally:
            server.stop()
        undo.pop_all()
    return count


@contextmanager
def _database_in(data: Path) -> Iterator[str]:
    """That of a running `coldroute serve`, or else one started for the while."""
    forget_other_servers()
    if is_in_use(data):
        yield url_at(data.joinpath("run").resolve() / "postgres")
        return
    with open_folders(data) as folders:
        postgres = EmbeddedPostgres(folders)
        server = postgres.start()
        try:
            yield postgres.url
        finally:
            server.stop()


def _run(program: str, url: str, *options: str, stdin: IO[bytes] | None = None) -> None:
    command = [str(client_program(program)), f"--dbname={url}", *options]
    done = subprocess.run(command, stdin=stdin, capture_output=True, text=True)
    if done.returncode:
        cure = "Give a whole file that `coldroute backup` wrote." if stdin else "No backup was written."
        raise ServiceError(f"{done.stderr.strip().partition(chr(10))[0]}\n{cure}")


def _count_jobs(url: str) -> int:
    engine = open_database(url)
    with autocommit(engine) as connection:
        count = connection.execute(select(func.count()).select_from(jobs)).scalar_one()
    engine.dispose()
    return count
