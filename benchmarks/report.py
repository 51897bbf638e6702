"""The report: its findings, the suites' tables, the targets, and what was and was not measured."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from benchmarks.plots import draw_cost_over_time
from benchmarks.records import write_whole
from benchmarks.scores import Results, Score
from benchmarks.sections import cold_chain, own, plain, scale, swarm, working_day
from benchmarks.sections.layout import Section, Verdict, table
from benchmarks.suites import PACE_VARIANTS, SOLVERS, SUITES

_SECTIONS: dict[str, Callable[[Results], Section]] = {
    "cold-chain": cold_chain.costs,
    "speed": cold_chain.speed,
    "solomon": plain.solomon,
    "thousand": plain.thousand,
    "ortec": plain.ortec,
    "threads": own.threads,
    "city-10000": own.largest_city,
    "growth": own.growth,
    "kinds": cold_chain.kinds,
    "replan": own.replan,
    "ablation": own.ablation,
}
_SEARCH: dict[str, Callable[[Results], Section]] = {
    "swarm": swarm.worth,
    "seeds": swarm.steadiness,
    "hfvrp": plain.mixed_fleets,
    "mdvrptw": plain.several_depots,
    "xxl": plain.very_large,
    "blocks": cold_chain.blocks,
}
_WORKING_DAY: dict[str, Callable[[Results], Section]] = {
    "multi-trip": plain.multi_trip,
    "prizes": plain.prizes,
    "rules": working_day.rules,
    "real-days": working_day.real_days,
    "lunch": working_day.lunch,
    "balance": working_day.balance,
    "fleets": working_day.fleets,
    "pace": working_day.pace,
}
_SCALE: dict[str, Callable[[Results], Section]] = {
    "cores": scale.cores,
    "workers": scale.workers,
    "city-100000": scale.largest,
    "tenfold": own.tenfold,
    "rounds": scale.rounds,
}
# By what each adds to the first page's name.
_LATER_PAGES = {
    "search": ("the swarm, fleets and size", _SEARCH),
    "working-day": ("the working day", _WORKING_DAY),
    "scale": ("cores, workers and 100,000 orders", _SCALE),
}
_INTRODUCTION = (
    "coldroute's default search, on one thread unless stated. Any other solver has one thread and the same "
    "time. Figures are means over the seeds that [Coverage](#coverage) lists. Prices are illustrative. "
    "The benchmark writes this page; [Method](#method) says how to repeat it."
)


def write_reports(results: Results, path: Path, suites: Sequence[str]) -> list[Path]:
    """The pages that hold any of these suites. The later ones are named after the first."""
    pages = {}
    if _SECTIONS.keys() & suites:
        pages[path] = _page(results, "Benchmarks", _SECTIONS, "method.md", _cost_over_time(results, path))
    for name, (subject, sections) in _LATER_PAGES.items():
        if sections.keys() & suites:
            page = _page(results, f"Benchmarks: {subject}", sections, f"{name.replace('-', '_')}.md", [])
            pages[path.with_stem(f"{path.stem}-{name}")] = page
    for each, text in pages.items():
        write_whole(each, text)
    return list(pages)


def _page(results: Results, title: str, suites: Iterable[str], method: str, pictures: list[str]) -> str:
    parts = [f"# {title}", _paragraph(_INTRODUCTION), tables(results, list(suites)), *pictures]
    parts += [
        "## Conditions",
        _conditions(results, suites),
        Path(__file__).with_name(method).read_text("utf-8"),
    ]
    return "\n\n".join(parts)


def _cost_over_time(results: Results, page: Path) -> list[str]:
    if not cold_chain.contests(results):
        return []
    page.parent.mkdir(parents=True, exist_ok=True)
    picture = page.with_name(f"{page.stem}-cost-over-time.png")
    draw_cost_over_time(results, picture)
    caption = "The first seed, without plans that leave orders out. VROOM shows only its last plan."
    return ["## Cost over time", caption, f"![Cost over time on each cold-chain job]({picture.name})"]


def tables(results: Results, suites: Sequence[str]) -> str:
    sections = {suite: (_SECTIONS | _SEARCH | _WORKING_DAY | _SCALE)[suite](results) for suite in suites}
    targets = [
        [section.title, verdict.target, verdict.figure, _outcome(verdict, suite, results)]
        for suite, section in sections.items()
        for verdict in section.verdicts
    ]
    parts = []
    if results.scale != 1:
        parts.append(
            f"**Every time limit was multiplied by {results.scale:g}; the targets are for full limits.**"
        )
    if answers := [f"- **{each.title}.** {each.answer}" for each in sections.values() if each.answer]:
        parts += ["## In short", "\n".join(_paragraph(answer, indent="  ") for answer in answers)]
    for section in sections.values():
        parts.append(f"## {section.title}")
        if section.rows:
            parts += [_paragraph(section.explanation), table(section.header, section.rows)]
        else:
            parts.append("Not measured.")
    if targets:
        parts += ["## Targets", table(["Work", "Target", "Measured", "Outcome"], targets)]
    coverage = [_coverage(results, suite) for suite in suites]
    parts += [
        "## Coverage",
        table(["Suite", "Jobs measured in full", "coldroute's seeds", "PyVRP's seeds"], coverage),
    ]
    return "\n\n".join(parts)


def _outcome(verdict: Verdict, suite: str, results: Results) -> str:
    if verdict.met is None:
        return "not measured"
    done, planned = _jobs_measured(results, suite)
    return ("met" if verdict.met else "**missed**") + ("" if done == planned else ", on part of the suite")


def _jobs_measured(results: Results, suite: str) -> tuple[int, int]:
    jobs = {trial.job for trial in SUITES[suite]}
    lacking = {trial.job for trial in SUITES[suite] if results.score(trial) is None}
    return len(jobs - lacking), len(jobs)


def _coverage(results: Results, suite: str) -> list[str]:
    done, planned = _jobs_measured(results, suite)
    repeated = results.scores(trial for trial in SUITES[suite] if results.is_repeated(trial))
    seeds = [
        _span([len(score.records) for score in repeated if score.trial.solver == solver])
        for solver in ("coldroute", "pyvrp")
    ]
    return [f"`{suite}`", f"{done} of {planned}", *seeds]


def _span(counts: list[int]) -> str:
    if not counts:
        return "none"
    return str(min(counts)) if min(counts) == max(counts) else f"{min(counts)} to {max(counts)}"


def _conditions(results: Results, suites: Iterable[str]) -> str:
    scores = results.scores(
        dict.fromkeys(
            trial
            for suite in suites
            for trial in SUITES[suite]
            if trial.variant not in (*PACE_VARIANTS, "stand-ins")
        )
    )
    records = [record for score in scores for record in score.records]
    if not records:
        return "Nothing was measured."
    text = f"Measured on: {'; '.join(sorted({record.machine for record in records}))}. "
    at_once = max(record.parallel for record in records)
    if at_once > 1:
        text += (
            f"Up to {at_once} one-thread runs went at once; those on two threads, or of speed, went alone."
        )
    else:
        text += "The runs went one at a time."
    rows = [
        [name, *_solver_conditions(own_scores, results.scale)]
        for solver, name in SOLVERS.items()
        if (own_scores := [score for score in scores if score.trial.solver == solver])
    ]
    header = ["Solver", "Version", "Runs", "Without a valid plan", "Most over its limit"]
    return f"{_paragraph(text)}\n\n{table(header, rows)}"


def _solver_conditions(scores: list[Score], scale: float) -> list[str]:
    records = [record for score in scores for record in score.records]
    overruns = [record.seconds - score.trial.seconds * scale for score in scores for record in score.records]
    versions = ", ".join(sorted({record.version for record in records}))
    invalid = sum(not record.history for record in records)
    return [versions, str(len(records)), str(invalid), f"{max(0, *overruns):.1f} s"]


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 110, subsequent_indent=indent, break_on_hyphens=False)
