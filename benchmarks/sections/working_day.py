"""What the rules of a working day cost, in money and in speed."""

from statistics import fmean, pstdev

from benchmarks.pace import RELEASE, TURNS
from benchmarks.scores import Results
from benchmarks.sections.cold_chain import PEERS_EXPLANATION, PEERS_HEADER, beside_peers, contests
from benchmarks.sections.layout import Section, Verdict, percent, plan
from benchmarks.suites import (
    ALL_TIME_RULES,
    BALANCED,
    BESIDE_RELEASE,
    BREAKS,
    CITY_DAY,
    COMPILING,
    FLEETS,
    LUNCH_DAY,
    PICKUPS,
    REAL_DAYS,
    RELOADS,
    Trial,
    with_parts,
)


def rules(results: Results) -> Section:
    kinds = {"reloads": RELOADS, "breaks and several windows": BREAKS, "pickups and litres": [PICKUPS]}
    verdicts = [_leads(results, trials, 0.03, f"With {kind}") for kind, trials in kinds.items()]
    answer = "; ".join(
        f"with {kind}, {each.figure}"
        for kind, each in zip(kinds, verdicts, strict=True)
        if each.met is not None
    )
    rows = beside_peers(results, [*RELOADS, *BREAKS, PICKUPS])
    answer = answer and f"The lead over the best peer is: {answer}."
    return Section("City days with more rules", PEERS_EXPLANATION, PEERS_HEADER, rows, verdicts, answer)


def real_days(results: Results) -> Section:
    cheaper, whole = (
        _leads(results, REAL_DAYS, 0.08, "Without the oversize orders"),
        Verdict("Every kilogram served in parts"),
    )
    explanation = f"{PEERS_EXPLANATION} Orders that outweigh the truck are left out of these jobs."
    if split := results.scores(map(with_parts, REAL_DAYS)):
        served = sum(score.unassigned == 0 for score in split)
        whole = Verdict(whole.target, f"on {served} of {len(split)} days", served == len(split))
        days = ", ".join(f"{score.mean('served_kg'):,.0f} kg for {plan(score)}" for score in split)
        explanation += f" With them `splittable`, and in a quarter of the time, the plans serve {days}."
    answer = "" if cheaper.met is None else f"The lead over the best peer is {cheaper.figure}."
    rows = beside_peers(results, REAL_DAYS)
    return Section("A distributor's real days", explanation, PEERS_HEADER, rows, [whole, cheaper], answer)


def lunch(results: Results) -> Section:
    without, rested = results.score(CITY_DAY), results.score(LUNCH_DAY)
    verdict, rows, answer = Verdict("At most 2% dearer, beyond the breaks' wages"), [], ""
    if without and rested:
        rise = (rested.cost - rested.mean("break_wages")) / without.cost - 1
        verdict = Verdict(verdict.target, percent(rise), rise <= 0.02 and not rested.unassigned)
        rows = [[plan(without), plan(rested), f"{rested.mean('break_wages'):,.0f}", percent(rise)]]
        answer = f"Beyond its wages, it changes the day's cost by {percent(rise)}."
    explanation = "A city day of 300 orders, with half an hour's break that starts between 11:00 and 12:30."
    header = ["Without", "With", "The breaks' wages", "Dearer, beyond those"]
    return Section("A lunch break", explanation, header, rows, [verdict], answer)


def balance(results: Results) -> Section:
    rows = []
    for value, trial in BALANCED.items():
        if score := results.score(trial):
            days = [record.route_hours for record in score.records]
            figures = (fmean(map(figure, days)) for figure in (min, fmean, max, pstdev))
            rows.append([str(value), plan(score), *(f"{hours:.1f}" for hours in figures)])
    explanation = (
        "A city day of 300 orders, whose drivers are paid 30 an hour. A square grows faster than its hours, "
        "so a high value also shortens the routes, and pays for more of them."
    )
    header = [
        "`balance_cost`",
        "Cost (routes)",
        "Shortest, h",
        "Mean, h",
        "Longest, h",
        "Standard deviation, h",
    ]
    return Section("Evening out the hours", explanation, header, rows, [])


def fleets(results: Results) -> Section:
    verdict, rows = Verdict("Both together never dearer than either alone, beyond 0.2%"), []
    if len(scores := results.scores(FLEETS)) == len(FLEETS):
        *halves, both = scores
        rise = both.cost / min(half.cost for half in halves) - 1
        verdict, rows = (
            Verdict(verdict.target, percent(rise), rise <= 0.002),
            [[*map(plan, scores), percent(rise)]],
        )
    explanation = "Three separate searches of a city day of 300 orders."
    header = ["Box vans", "Refrigerated trucks", "Both", "Both, over the cheaper half"]
    return Section("Vans and refrigerated trucks", explanation, header, rows, [verdict])


def pace(results: Results) -> Section:
    released = {score.trial.job: score.mean("pace_ratio") for score in results.scores(BESIDE_RELEASE)}
    rows = [[f"{job}, over {RELEASE}", f"{ratio:.2f}"] for job, ratio in released.items()]
    plain = Verdict(f"Jobs with none of these rules keep the steps a second of {RELEASE}")
    ruled, compiled = Verdict("All the rules about time keep half"), Verdict("Compiling in under 120 s")
    if released:
        plain = Verdict(plain.target, f"{min(released.values()):.2f} at least", min(released.values()) >= 1)
    if score := results.score(ALL_TIME_RULES):
        ruled = Verdict(ruled.target, f"{score.mean('pace_ratio'):.2f}", score.mean("pace_ratio") >= 0.5)
        rows.append(["city-1000 with all the rules about time, over the same with none", ruled.figure])
    if score := results.score(COMPILING):
        compiled = Verdict(compiled.target, f"{score.mean('seconds'):.0f} s", score.mean("seconds") < 120)
    explanation = (
        f"Two searches take {TURNS} turns each, of two or three seconds. The ratio is the turns' median."
    )
    return Section("Steps a second", explanation, ["Search", "Ratio"], rows, [plain, ruled, compiled])


def _leads(results: Results, trials: list[Trial], least: float, subject: str) -> Verdict:
    target = f"{subject}, at least {least:.0%} cheaper than the best peer"
    if not (pairs := contests(results, trials)):
        return Verdict(target)
    met = all(ours.lead_over(best) >= least and ours.unassigned <= best.unassigned for ours, best in pairs)
    return Verdict(target, " and ".join(percent(ours.lead_over(best)) for ours, best in pairs), met)
