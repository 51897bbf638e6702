"""What the swarm adds to annealing alone, and how much a plan depends on its seed."""

from statistics import fmean

from benchmarks.jobs import PLAIN
from benchmarks.scores import Results, Score, outcome
from benchmarks.sections.layout import BLANK, Section, Verdict, lead, percent, plan
from benchmarks.suites import STEADINESS, SWARM, Trial, at_default_limit, without_swarm

_LEAST_LEAD, _MOST_LOSS, _MOST_SPREAD = 0.003, 0.001, 0.005


def worth(results: Results) -> Section:
    long = [_pair(results, trial) for trial in SWARM]
    short = [_pair(results, at_default_limit(trial)) for trial in SWARM]
    rows = [
        [trial.job.removesuffix(PLAIN), *_cells(results, one), *_cells(results, other)]
        for trial, one, other in zip(SWARM, short, long, strict=True)
        if one or other
    ]
    long_leads, short_leads = (
        [swarm.lead_over(alone) for swarm, alone in filter(None, pairs)] for pairs in (long, short)
    )
    pays = Verdict(f"{percent(_LEAST_LEAD)} cheaper on average in {SWARM[0].seconds:g} s")
    never_hurts = Verdict(f"Never over {percent(_MOST_LOSS)} dearer at the default limit")
    answers = []
    if short_leads:
        worst = min(short_leads)
        never_hurts = Verdict(never_hurts.target, f"least lead {percent(worst)}", worst >= -_MOST_LOSS)
        answers.append(f"{percent(fmean(short_leads))} at the default limit")
    if long_leads:
        pays = Verdict(pays.target, percent(fmean(long_leads)), fmean(long_leads) >= _LEAST_LEAD)
        answers.append(f"{pays.figure} in {SWARM[0].seconds * results.scale:g} s")
    explanation = (
        "Cold-chain, mixed-fleet and multi-depot jobs of up to 500 orders: first at the job's default limit, "
        "and then at a longer one. The lead is over one annealing of the same length, with the same moves."
    )
    header = ["Job", *["Seconds", "Cost", "Lead"] * 2]
    answer = f"Its mean lead over annealing alone is {' and '.join(answers)}." if answers else ""
    return Section("The swarm", explanation, header, rows, [pays, never_hurts], answer)


def steadiness(results: Results) -> Section:
    verdict, rows = Verdict(f"The dearest seed within {percent(_MOST_SPREAD)} of the cheapest"), []
    if score := results.score(STEADINESS):
        costs = [outcome(record)[1] for record in score.records]
        spread = max(costs) / min(costs) - 1
        verdict = Verdict(verdict.target, percent(spread), spread <= _MOST_SPREAD)
        rows = [
            [str(seed), plan(Score(STEADINESS, [record]))]
            for seed, record in enumerate(score.records, start=1)
        ]
    explanation = "The example, `examples/grocery-day.json`, at its default limit. Routes are in brackets."
    answer = (
        f"On the example, the dearest of {len(rows)} seeds costs {verdict.figure} more than the cheapest."
    )
    return Section(
        "From seed to seed", explanation, ["Seed", "Cost"], rows, [verdict], answer if rows else ""
    )


def _pair(results: Results, trial: Trial) -> tuple[Score, Score] | None:
    swarm, alone = results.score(trial), results.score(without_swarm(trial))
    return (swarm, alone) if swarm and alone else None


def _cells(results: Results, pair: tuple[Score, Score] | None) -> list[str]:
    if pair is None:
        return [BLANK] * 3
    return [f"{pair[0].trial.seconds * results.scale:g}", plan(pair[0]), lead(*pair)]
