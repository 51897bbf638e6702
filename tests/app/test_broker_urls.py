import pytest

from app.errors import ServiceError
from app.settings import load_settings
from app.urls import broker_address


@pytest.mark.parametrize(
    ("given", "for_celery"),
    [
        ("redis://", "redis://"),
        ("redis://:p%40ss@[::1]:6380/2", "redis://:p%40ss@[::1]:6380/2"),
        ("valkey://host/1", "redis://host/1"),
        ("valkeys://host", "rediss://host?ssl_cert_reqs=required"),
        ("redis+socket:///run/valkey.sock?db=4", "redis+socket:///run/valkey.sock?virtual_host=4"),
        ("sentinel://:x@a:1,b:2/3?master_name=m", "sentinel://:x@a:1/3;sentinel://:x@b:2/3"),
        ("sentinel://:x@a:1/3;sentinel://:x@b:2/3?master_name=m", "sentinel://:x@a:1/3;sentinel://:x@b:2/3"),
    ],
)
def test_each_form_of_url_becomes_one_that_celery_reads(given, for_celery):
    assert broker_address(given).url == for_celery


@pytest.mark.parametrize(
    ("url", "cure"),
    [
        ("redis+cluster://:hush@a:1", "cannot use Redis Cluster"),
        ("redis://:hush@a:1,b:2/0", "cannot use Redis Cluster"),
        ("redis://:hush@a/0?socket_timeout=3", "does not know the option `socket_timeout`"),
        ("rediss://a/0?ssl_verify=hush", "does not know the option `ssl_verify`"),
        ("redis://a/0?master_name=hush", "does not know the option `master_name`"),
        ("redis://:hush@a/zero", "as a number"),
        ("redis://:hush@a:70000", "Give a URL such as"),
        ("redis://:hush#1@a", "percent-encoded"),
        ("sentinel://:hush@a:1,b:2", "master_name=mymaster"),
        ("sentinel://a?master_name=m&ssl_ca_certs=hush", "sentinels://"),
    ],
)
def test_a_url_that_cannot_work_gets_one_sentence_without_its_secrets(monkeypatch, url, cure):
    monkeypatch.setenv("COLDROUTE_BROKER_URL", url)
    with pytest.raises(ServiceError, match=r"^COLDROUTE_BROKER_URL: [^\n]*\.$") as caught:
        load_settings()
    assert cure in str(caught.value) and "hush" not in str(caught.value)
