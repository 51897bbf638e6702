"""Only the matching: nothing here is called."""

import pytest

from app.allow_list import is_allowed

ALLOW_LIST = ("https://erp.example/hooks/", "http://127.0.0.1:9000", "http://[::1]:9000/in")


@pytest.mark.parametrize(
    "url",
    [
        "https://erp.example/hooks",
        "https://ERP.example:443/hooks/night?depot=7&token=a%2Fb",
        "http://127.0.0.1:9000",
        "http://127.0.0.1:9000/anything/at/all",
        "http://[::1]:9000/in/",
    ],
)
def test_a_url_at_or_under_an_entry_is_allowed(url):
    assert is_allowed(url, ALLOW_LIST)
    assert not is_allowed(url, ())


@pytest.mark.parametrize(
    "url",
    [
        "http://erp.example/hooks",
        "https://erp.example:8443/hooks",
        "https://erp.example:99999/hooks",
        "https://erp.example.other.example/hooks",
        "https://sub.erp.example/hooks",
        "https://erp.example@other.example/hooks",
        "https://other.example\\@erp.example/hooks",
        "https://other.example#@erp.example/hooks",
        "https://erp.example/",
        "https://erp.example/hooks-old",
        "https://erp.example/?/hooks",
        "https://erp.example/hooks/../admin",
        "https://erp.example/hooks/%2e%2E%2fadmin",
        "https://erp.example/hooks/..;/admin",
        "https://erp.example/hooks/a%5c..%5c..%5cadmin",
        "https://erp.example/hooks\n",
        "http://127.0.0.1:90001",
        "http://127.0.0.1",
        "http://[:::]:9000/in",
        "ftp://erp.example/hooks",
        "",
    ],
)
def test_any_other_is_not(url):
    assert not is_allowed(url, ALLOW_LIST)
