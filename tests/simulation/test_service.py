"""A few of the same days through the real service, whose processes are killed meanwhile."""

import random
from contextlib import suppress

import psutil
import pytest

from tests.harness import Running, environment
from tests.simulation.clients import ServiceClient
from tests.simulation.world import World

pytestmark = pytest.mark.slow


def test_no_law_is_broken_while_processes_are_killed(compiled, tmp_path):
    running = Running(
        ["serve", "--port", 0, "--data-dir", tmp_path], tmp_path / "log", environment(lease_s=2)
    )
    chance, kills = random.Random(0), []

    def sometimes_kill():
        """The API, the worker, Postgres, the broker, or any child of those."""
        if chance.random() < 0.03:
            with suppress(psutil.Error):
                victim = chance.choice(psutil.Process(running.process.pid).children(recursive=True))
                kills.append(victim.pid)
                victim.kill()

    try:
        with running.client() as api:
            for seed in (3, 12, 18, 24, 30):
                World(
                    seed, lambda job, seed=seed: ServiceClient(api, f"/days/{seed}", job), sometimes_kill
                ).run()
    finally:
        running.stop()
    assert len(kills) >= 3
