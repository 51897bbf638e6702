"""More cores, more workers, and the largest job."""

from statistics import fmean

from benchmarks.scores import Results, Score
from benchmarks.sections.layout import BLANK, Section, Verdict, lead, percent, plan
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

_NEAR_THREADS, _MOST_OVERHEAD, _NEAR_LONG_RUN = 0.0015, 0.1, 0.015
_WITH_RULES = ", with all rules"


def cores(results: Results) -> Section:
    pairs = [(one, two) for one in results.scores(CORES) if (two := results.score(on_both_cores(one.trial)))]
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
    return Section("A second core", explanation, header, rows, [], answer)


def workers(results: Results) -> Section:
    trials = [trial for shared in SHARED for trial in (shared, *alternatives_to(shared))]
    rows = [
        [*_setting(score, results), plan(score), _figure(score, "helper_overhead"), _figure(score, "in_time")]
        for score in results.scores(trials)
    ]
    near = Verdict(f"Within {percent(_NEAR_THREADS)} of one worker with two threads")
    ahead = Verdict("Cheaper than one thread in half as long again")
    overhead = Verdict(f"A helper spends under {_MOST_OVERHEAD:.0%} on anything but search")
    shared, threaded, longer = map(results.score, (SHARED[0], *alternatives_to(SHARED[0])))
    answer = ""
    if shared and threaded and longer:
        gap, spent = -shared.lead_over(threaded), shared.figure("helper_overhead")
        near = Verdict(near.target, _dearer_or_cheaper(gap), gap <= _NEAR_THREADS)
        ahead = Verdict(ahead.target, _dearer_or_cheaper(-shared.lead_over(longer)), shared.beats(longer))
        overhead = Verdict(overhead.target, percent(spent), spent < _MOST_OVERHEAD)
        answer = (
            f"On 10,000 orders, their plan is {near.figure} than that of two threads, and {ahead.figure} "
            f"than that of one thread in half as long again. The helper's overhead is {spent:.0%}."
        )
    explanation = (
        "Through the service. A helper's overhead is all of its stay that is not spent on steps: reading the "
        "job, waiting, messages, and each region's table of legs. The targets are for 10,000 orders."
    )
    header = ["Job", "Seconds", "Workers", "Threads each", "Cost", "Helper's overhead", "Answers in time"]
    return Section("Two workers", explanation, header, rows, [near, ahead, overhead], answer)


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
    verdicts = [
        *_start_verdicts(results, LARGEST, ""),
        *_start_verdicts(results, LARGEST_WITH_RULES, _WITH_RULES),
    ]
    near, answer = Verdict("After ten minutes, within 1.5% of a 40-minute run"), ""
    if (short := results.score(LARGEST)) and (long := results.score(LARGEST_REFERENCE)):
        gap = -short.lead_over(long)
        near = Verdict(
            near.target, percent(gap), gap <= _NEAR_LONG_RUN and short.unassigned <= long.unassigned
        )
        accepted, first, memory = (verdict.figure for verdict in verdicts[:3])
        answer = (
            f"They are accepted in {accepted}, and have a first plan in {first}. No process passes {memory}, "
            f"and after ten minutes the plan is {near.figure} dearer than after forty."
        )
    explanation = (
        "`city-100000` through the service, on two threads and one seed, without and with the rules of the "
        "working day. Times run from the start of the POST; the first plan counts once it can be fetched."
    )
    header = ["Rules", "Seconds", "Cost", "Accepted, s", "First plan, s", "Largest process, MB"]
    return Section("100,000 orders", explanation, header, rows, [near, *verdicts], answer)


def _start_verdicts(results: Results, trial: Trial, suffix: str) -> list[Verdict]:
    targets = [
        f"{target}{suffix}" for target in ("Accepted in 10 s", "A first plan in 30 s", "Under 2 GB a process")
    ]
    if (score := results.score(trial)) is None:
        return [*map(Verdict, targets)]
    accepted_s, first_s, peak_mb = (
        score.figure("accepted_s"),
        score.mean("setup_seconds"),
        score.mean("peak_mb"),
    )
    return [
        Verdict(targets[0], f"{accepted_s:.1f} s", accepted_s <= 10),
        Verdict(targets[1], f"{first_s:.1f} s", first_s <= 30),
        Verdict(targets[2], f"{peak_mb:,.0f} MB", peak_mb < 2000),
    ]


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
    return Section("What a round costs, and a projection", explanation, header, rows, [])


def _useful(score: Score) -> float:
    return score.figure("busy") * score.figure("in_time")


def _setting(score: Score, results: Results) -> list[str]:
    trial: Trial = score.trial
    return [trial.job, f"{trial.seconds * results.scale:g}", str(trial.workers), str(trial.threads)]


def _figure(score: Score, name: str) -> str:
    return f"{score.figure(name):.1%}" if name in score.records[0].figures else BLANK


def _dearer_or_cheaper(gap: float) -> str:
    return f"{percent(abs(gap))} {'dearer' if gap > 0 else 'cheaper'}"
