"""The main paths in Firefox, at a tablet's width. Playwright cannot drive a stock Firefox."""

import shutil

import pytest
from selenium import webdriver
from selenium.common import WebDriverException
from selenium.webdriver.support.ui import Select, WebDriverWait

from tests.harness import PATIENCE_S
from tests.page.days import EAST, HALF_PAST_TEN, NIGHT, SPARE, put_day, stops_of
from tests.solver.jobs import at

FIREFOX, DRIVER = shutil.which("firefox-esr") or shutil.which("firefox"), shutil.which("geckodriver")

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (FIREFOX and DRIVER), reason="It needs Firefox and geckodriver on the PATH."),
]


class Tablet:
    def __init__(self, driver, service):
        self.driver, self._page = driver, f"{str(service.base_url).rstrip('/')}/ui/#/"
        self._wait = WebDriverWait(driver, PATIENCE_S, 0.1, [WebDriverException])

    def visit(self, view):
        self.driver.get(self._page + view)

    def find(self, path):
        return self._wait.until(
            lambda driver: next(
                filter(lambda each: each.is_displayed(), driver.find_elements("xpath", path)), None
            )
        )

    def click(self, path):
        def centred(driver):
            driver.execute_script(
                "arguments[0].scrollIntoView({block: 'center'})", element := self.find(path)
            )
            return element

        self._wait.until(lambda driver: centred(driver).click() or True)

    def press(self, name):
        self.click(f'//button[.="{name}" or @aria-label="{name}"]')

    def sees(self, text):
        self._wait.until(lambda driver: text in driver.find_element("tag name", "main").text)
        assert self.driver.execute_script("return document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture
def tablet(service):
    options = webdriver.FirefoxOptions()
    options.binary_location = FIREFOX
    options.add_argument("-headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(DRIVER)) as driver:
        driver.set_window_size(820, 1180)
        yield Tablet(driver, service)


def test_a_job_is_planned_and_run_as_a_day(tablet):
    tablet.visit("jobs")
    tablet.press("Run the example")
    tablet.press("Run it as a day")
    tablet.sees("Version 1")
    assert tablet.find("//canvas").size["width"] > 700


def test_a_day_is_edited_reported_and_optimised(tablet, service):
    day = put_day(service)
    tablet.visit(f"{day[1:]}?now={at(NIGHT)[:19]}")
    tablet.click('//li[b="w3"]')
    Select(tablet.find("//select")).select_by_value(SPARE)
    tablet.press("Move")
    tablet.press("Save")
    tablet.sees("Moved w3")
    tablet.visit(f"{day[1:]}?now={at(HALF_PAST_TEN)[:19]}")
    tablet.sees("the clock is set to 10:30")
    tablet.press(f"{EAST}: Late")
    tablet.press("Report it")
    tablet.sees("Held until 10:45")
    tablet.press("Optimise the rest")
    tablet.sees("Version 3")
    assert [stops_of(service, day, HALF_PAST_TEN)[name][2] for name in ("e2", "e3", "w1")] == [
        "done",
        None,
        "done",
    ]
