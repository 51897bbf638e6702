"""The compose file, as far as it can be tried with no container engine."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from app.settings import Settings
from tests.harness import ROOT, environment, eventually, run_coldroute, run_job, small_job

pytestmark = pytest.mark.slow
PROGRAMS = Path(sys.executable).parent
KEY = "a-key-for-the-compose-test"


def compose_config(**changes):
    command = [PROGRAMS / "docker-compose", "--env-file", os.devnull, "config", "--format", "json"]
    variables = {"PATH": os.defpath, "POSTGRES_PASSWORD": "p@ss/word", "COLDROUTE_WRITE_KEYS": KEY} | changes
    return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    done = compose_config()
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)["services"]


@pytest.mark.parametrize("secret", ["POSTGRES_PASSWORD", "COLDROUTE_WRITE_KEYS"])
def test_it_has_no_default_secret(secret):
    done = compose_config(**{secret: ""})
    assert done.returncode != 0
    assert f"set {secret}" in done.stderr


def test_every_setting_that_suits_a_container_can_be_given(services):
    settings = {f"COLDROUTE_{name.upper()}" for name in Settings.model_fields}
    assert settings - services["api"]["environment"].keys() == {
        "COLDROUTE_DATA_DIR",
        "COLDROUTE_ALLOW_NO_KEYS",
    }


def test_the_api_and_the_workers_share_the_extract_and_its_builds():
    services = json.loads(compose_config(COLDROUTE_MAP="/maps/city.osm.pbf").stdout)["services"]
    for name in ("api", "worker"):
        mounts = {each["target"]: each for each in services[name]["volumes"]}
        assert services[name]["environment"]["COLDROUTE_MAP"] == "/maps/city.osm.pbf"
        assert mounts["/maps"]["read_only"]
        assert mounts["/home/coldroute/.local/share/coldroute"]["source"] == "maps"


def test_the_folder_for_the_map_is_in_the_checkout_so_that_root_never_makes_it(services):
    (mount,) = (each for each in services["api"]["volumes"] if each["type"] == "bind")
    assert not mount.get("bind", {}).get("create_host_path")
    assert (Path(mount["source"]) / ".gitignore").is_file()


def test_only_the_api_is_published_and_only_on_loopback(services):
    published = [(name, port["host_ip"]) for name, each in services.items() for port in each.get("ports", ())]
    assert published == [("api", "127.0.0.1")]


def test_lasting_services_are_checked_and_restarted(services):
    for name in ("api", "worker", "postgres", "redis"):
        assert services[name]["healthcheck"]["test"]
        assert services[name]["restart"] == "unless-stopped"


def test_its_commands_and_health_checks_run_a_job(
    services, start, servers, blank_database_url, broker, compiled, tmp_path
):
    settings = servers | {"database_url": blank_database_url}
    for name in ("migrations", "api", "worker"):
        assert services[name]["command"][0] == "coldroute"
        assert {f"COLDROUTE_{key.upper()}" for key in settings} <= services[name]["environment"].keys()

    def outside_a_container(words, port=0):
        for inside, outside in (("0.0.0.0", "127.0.0.1"), ("8000", str(port)), ("/tmp/", f"{tmp_path}/")):
            words = [word.replace(inside, outside) for word in words]
        return words

    def is_healthy(name, port):
        kind, *check = outside_a_container(services[name]["healthcheck"]["test"], port)
        variables = environment() | {"PATH": f"{PROGRAMS}{os.pathsep}{os.defpath}"}
        return subprocess.run(check, shell=kind == "CMD-SHELL", env=variables).returncode == 0

    assert not is_healthy("worker", 0)
    assert run_coldroute(*services["migrations"]["command"][1:], **settings).returncode == 0
    running = {
        name: start(
            *outside_a_container(services[name]["command"][1:]),
            env=services[name]["environment"] | environment(**settings),
        )
        for name in ("worker", "api")
    }
    with running["api"].client() as client:
        assert client.get("/jobs").status_code == 401
        client.headers["Authorization"] = f"Bearer {KEY}"
        assert run_job(client, small_job())["summary"]["orders_served"] == 3
        eventually(lambda: all(is_healthy(name, client.base_url.port) for name in ("api", "worker")))
