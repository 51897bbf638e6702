"""More cores, more workers, and the largest job."""

from statistics import fmean

from benchmarks.scores import Results, Score
from benchmarks.sections.layout import BLANK, Section, lead, percent, plan
from benchmarks.suites import (
    CORES,
    LARGEST,
    LARGEST_REFERENCE,
    LARGEST_WITH_RULES,
    ROUNDS,
    SHARED,
    Trial,
    alternatives_to,
    on_both_cores,
)


def cores(results: Results) -> Section:
    pairs = [
        (one.on_seeds_of(two), two.on_seeds_of(one))
        for one in results.scores(CORES)
        if (two := results.score(on_both_cores(one.trial)))
    ]
    rows = [
        [one.trial.job, f"{one.trial.seconds * results.scale:g}", plan(one), plan(two), lead(two, one)]
        for one, two in pairs
    ]
    explanation = "Jobs at their default limits, from the smallest that takes a second thread by itself."
    header = ["Job", "Seconds", "One thread", "Two threads", "Lead of two"]
    answer = ""
    if pairs:
        answer = (
            f"A second thread saves {percent(fmean(two.lead_over(one) for one, two in pairs))} on average."
        )
    return Section("A second core", explanation, header, rows, answer)


def workers(results: Results) -> Section:
    trials = [trial for shared in SHARED for trial in (shared, *alternatives_to(shared))]
    rows = [
        [*_setting(score, results), plan(score), _figure(score, "helper_overhead"), _figure(score, "in_time")]
        for score in results.scores(trials)
    ]
    shared, threaded, longer = map(results.score, (SHARED[0], *alternatives_to(SHARED[0])))
    answer = ""
    if shared and threaded and longer:
        answer = (
            f"On 10,000 orders, their plan is {_against(shared, threaded)} than that of two threads, and "
            f"{_against(shared, longer)} than that of one thread in half as long again. The helper's "
            f"overhead is {shared.figure('helper_overhead'):.0%}."
        )
    explanation = (
        "Through the service. A helper's overhead is all of its stay that is not spent on steps: reading the "
        "job, waiting, messages, and each region's table of legs."
    )
    header = ["Job", "Seconds", "Workers", "Threads each", "Cost", "Helper's overhead", "Answers in time"]
    return Section("Two workers", explanation, header, rows, answer)


def largest(results: Results) -> Section:
    scores = results.scores([LARGEST, LARGEST_REFERENCE, LARGEST_WITH_RULES])
    rows = [
        [
            "All" if score.trial == LARGEST_WITH_RULES else "None",
            f"{score.trial.seconds * results.scale:,g}",
            plan(score),
            f"{score.figure('accepted_s'):.1f}",
            f"{score.mean('setup_seconds'):.1f}",
            f"{score.mean('peak_mb'):,.0f}",
        ]
        for score in scores
    ]
    answer = ""
    if short := results.score(LARGEST):
        peak_mb = max(score.mean("peak_mb") for score in scores)
        answer = (
            f"They are accepted in {short.figure('accepted_s'):.1f} s, and have a first plan in "
            f"{short.mean('setup_seconds'):.1f} s. No process passes {peak_mb:,.0f} MB."
        )
        if long := results.score(LARGEST_REFERENCE):
            answer += f" After ten minutes the plan is {_against(short, long)} than after forty."
    explanation = (
        "`city-100000` through the service, on two threads and one seed, without and with the rules of the "
        "working day. Times run from the start of the POST; the first plan counts once it can be fetched."
    )
    header = ["Rules", "Seconds", "Cost", "Accepted, s", "First plan, s", "Largest process, MB"]
    return Section("100,000 orders", explanation, header, rows, answer)


def rounds(results: Results) -> Section:
    rows = [
        [
            *_setting(score, results)[:3],
            f"{score.figure('round_s'):.1f}",
            f"{1000 * score.figure('owner_s'):,.0f}",
            f"{score.figure('round_mb'):.2f}",
            f"{score.figure('Postgres_cores'):.3f}",
            f"{score.figure('broker_cores'):.3f}",
            f"{_useful(score):.0%}",
            f"{1 + (score.trial.workers - 1) * _useful(score):.1f}",
        ]
        for score in results.scores(ROUNDS)
    ]
    explanation = (
        "The owner, Postgres and the broker are real, and are measured for a minute. Helpers are stand-ins "
        "on the same two cores, which make every query but do not search. **The last column is therefore a "
        "projection**: how many workers' worth of search the job would get if each had a core of its own."
    )
    header = ["Job", "Seconds", "Workers", "A round, s", "Owner, between rounds, ms", "Traffic, MB a round"]
    header += ["Postgres, cores", "Broker, cores", "Helpers' time with useful work", "Projected speed"]
    return Section("What a round costs, and a projection", explanation, header, rows)


def _useful(score: Score) -> float:
    return score.figure("busy") * score.figure("in_time")


def _setting(score: Score, results: Results) -> list[str]:
    trial: Trial = score.trial
    return [trial.job, f"{trial.seconds * results.scale:g}", str(trial.workers), str(trial.threads)]


def _figure(score: Score, name: str) -> str:
    return f"{score.figure(name):.1%}" if name in score.records[0].figures else BLANK


def _against(ours: Score, theirs: Score) -> str:
    gap = -ours.lead_over(theirs)
    return f"{percent(abs(gap))} {'dearer' if gap > 0 else 'cheaper'}"
