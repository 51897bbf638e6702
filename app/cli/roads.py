"""The operator's map or road server, for the commands that plan with no service."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Annotated

import typer

from app.cli.services import DataDir
from app.cli.terminal import tell
from app.maps.atlas import ServedMap, atlas_of
from app.settings import load_settings
from solver.model import Job
from solver.travel.roads import Atlas


def build_map(
    file: Annotated[Path, typer.Argument(help="An OpenStreetMap extract (.osm.pbf).")],
    data_dir: DataDir = None,
) -> None:
    """Build a map ahead of its first use."""
    from app.maps import builds
    from app.maps.programs import find_programs

    maps = builds.maps_in(data_dir or load_settings().data_dir)
    build = builds.build_map(maps, file, builds.PROFILES, cache(partial(find_programs, maps, tell)), tell)
    print(f"The map covers {build.extent}.")


@contextmanager
def local_atlas(extract: Path | None, addresses: Path | None) -> Iterator[Callable[[Job], Atlas]]:
    """Gives each job its atlas. A road server is started once a job needs it, and is stopped at the end."""
    with ExitStack() as cleanup:

        @cache
        def atlas_with(*profiles: str) -> Atlas:
            settings = load_settings().model_copy(update={"addresses": addresses})
            return atlas_of(
                settings, serve_map(extract, settings.data_dir, profiles, cleanup) if extract else None
            )

        def atlas_for(job: Job) -> Atlas:
            if job.travel.is_on_roads:
                return atlas_with(job.travel.profile)
            # Any other job must not fail for a setting of the service's.
            return atlas_with() if extract or addresses else Atlas()

        yield atlas_for


def serve_map(extract: Path, data: Path, profiles: tuple[str, ...], cleanup: ExitStack) -> ServedMap:
    from app.maps import builds
    from app.maps.programs import find_programs
    from app.stack.osrm import RoadServers

    maps = builds.maps_in(data)
    programs = cache(partial(find_programs, maps, tell))
    build = builds.build_map(maps, extract, profiles, programs, tell)
    if not profiles:
        return ServedMap(index=build.index_file, extent=build.extent, networks={})
    run = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="coldroute-map-"))
    servers = RoadServers(programs(), profiles, Path(run, "osrm.log"))
    cleanup.callback(servers.stop)
    return servers.serve(build)
