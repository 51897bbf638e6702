"""/metrics, in Prometheus's text format."""

from collections.abc import Iterator

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from app.api.problems import documented
from app.api.resources import Database
from app.store.metrics import Figures, read_figures
from app.store.status import Status

router = APIRouter(tags=["health"], responses=documented({503: "The database is unreachable."}))


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(engine: Database) -> Response:
    """The queue, solve times and retries of the whole deployment, for Prometheus."""
    return Response(generate_latest(_Scrape(read_figures(engine))), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Scrape(Collector):
    def __init__(self, figures: Figures) -> None:
        self._figures = figures

    def collect(self) -> Iterator[Metric]:
        figures = self._figures
        stored = GaugeMetricFamily("coldroute_jobs", "Stored jobs.", labels=["status"])
        for status, count in figures.jobs.items():
            stored.add_metric([status.value], count)
        yield stored
        yield GaugeMetricFamily(
            "coldroute_queue_depth", "Jobs that wait for a worker.", figures.jobs[Status.QUEUED]
        )
        yield GaugeMetricFamily(
            "coldroute_queue_oldest_wait_seconds", "The longest wait in the queue.", figures.oldest_wait_s
        )
        yield HistogramMetricFamily(
            "coldroute_solve_seconds",
            "Search time of the jobs that succeeded, over all their attempts.",
            buckets=list(figures.solves_within.items()),
            sum_value=figures.solve_seconds,
        )
        yield CounterMetricFamily(
            "coldroute_retries", "Jobs queued again because their worker fell silent.", figures.retries
        )
        yield GaugeMetricFamily(
            "coldroute_callbacks_owed", "Ended jobs whose callback is still pending.", figures.callbacks_owed
        )
        yield GaugeMetricFamily("coldroute_workers", "Worker processes that are alive.", figures.workers)
        yield GaugeMetricFamily(
            "coldroute_days_live", "Days with an event in the last two hours.", figures.days_live
        )
        yield GaugeMetricFamily(
            "coldroute_days_planning", "Days whose search is owed or runs.", figures.days_planning
        )
