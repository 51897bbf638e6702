"""From a study's request to the checked job of each scenario."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar, get_args

from solver.model import Fault, Job, JobError, parse_job
from solver.model.encoding import encode_json
from solver.model.faults import refuse
from solver.model.job import Carbon, Search
from solver.model.limits import MAX_EXACT_ORDERS
from solver.model.reading.parsing import parse_part
from solver.model.reading.warnings import find_warnings
from solver.model.study import Comparison, Heuristic, Kind, Scenario, StudyRequest
from solver.studies import variants
from solver.studies.variants import Document

Checked = TypeVar("Checked")

MAX_STUDY_MIB = 128
DEFAULT_SEEDS = 10
DEFAULT_ITERATIONS = 500

_PRICE_MULTIPLES = (0, 1, 2, 5, 10, 20, 50)
_CAPACITY_MULTIPLES = (1.5, 1.25, 1, 0.8, 0.6, 0.5, 0.4, 0.3)
_TARGETS = (0.95, 0.97, 0.98, 0.99, 0.995)
_BASELINE = "as given"
_KINDS_THAT_TAKE = {
    "values": ("carbon_price", "capacity", "on_time"),
    "algorithms": ("algorithms", "proof"),
    "seeds": ("algorithms",),
    "scenarios": ("custom",),
}


@dataclass(frozen=True)
class Prepared(Generic[Checked]):
    outline: Comparison
    """With a row for each scenario, and no figures."""
    documents: list[bytes]
    checked: list[Checked]


class _Draft(NamedTuple):
    name: str
    document: Document
    value: float | None = None
    blame: str = "job"
    """The field of the request to which a fault in the document is put down."""


def prepare_study(asked: Any, check: Callable[[bytes], Checked]) -> Prepared[Checked]:
    """Raises `JobError`, as must `check`, which is given the JSON of each scenario's job."""
    request = parse_part(StudyRequest, asked)
    document: Any = request.job
    try:
        check(written := encode_json(document))
        job = parse_job(written)
    except JobError as error:
        raise error.within("job") from None
    if faults := [*_request_faults(request), *_job_faults(request.kind, job)]:
        raise JobError(faults)
    outline = Comparison(
        name=request.name or job.name,
        kind=request.kind,
        currency=job.currency,
        scenarios=[],
        warnings=[*_caveats(request.kind, job), *(f"job.{warning}" for warning in find_warnings(job))],
    )
    prepared = Prepared[Checked](outline, [], [])
    for name, changed, value, blame in _DRAFTERS[request.kind](request, document, job):
        label = f"{outline.name[:500]}: {name}" if outline.name else name
        prepared.documents.append(encode_json(changed | {"name": label}))
        _check_size(sum(map(len, prepared.documents)))
        try:
            prepared.checked.append(check(prepared.documents[-1]))
        except JobError as error:
            raise _in_scenario(error, name, blame) from None
        search = Search.model_validate(changed.get("search", {}))
        outline.scenarios.append(
            Scenario(name=name, value=value, algorithm=search.algorithm, seed=search.seed)
        )
    return prepared


def _request_faults(request: StudyRequest) -> Iterator[Fault]:
    for field, kinds in _KINDS_THAT_TAKE.items():
        if getattr(request, field) is not None and request.kind not in kinds:
            message = (
                f"Only a study of the kind {' or '.join(kinds)} takes it. Leave it out, or change `kind`."
            )
            yield Fault(path=field, message=message)
    if request.kind == "custom" and not request.scenarios:
        yield Fault(
            path="scenarios", message="A custom study needs them. Give each a `name` and `overrides`."
        )
    for field, members in (("values", request.values or []), ("algorithms", request.algorithms or [])):
        if len(set(members)) < len(members):
            yield Fault(path=field, message="It has an entry twice. Remove one.")
    if request.kind == "capacity" and not all(0.01 <= value <= 100 for value in request.values or ()):
        message = "Give multiples of the vehicles' size from 0.01 to 100, such as 0.8, and not kilograms."
        yield Fault(path="values", message=message)
    if request.kind == "on_time" and not all(0 < value <= 1 for value in request.values or ()):
        yield Fault(path="values", message="Give shares from 0 to 1, such as 0.98, and not percentages.")
    names = [_BASELINE]
    for number, scenario in enumerate(request.scenarios or ()):
        if scenario.name in names:
            yield Fault(
                path=f"scenarios[{number}].name", message="Another row has this name. Give it its own."
            )
        if "callback_url" in scenario.overrides:
            yield _no_callbacks(f"scenarios[{number}].overrides")
        names.append(scenario.name)


def _job_faults(kind: Kind, job: Job) -> Iterator[Fault]:
    if job.callback_url:
        yield _no_callbacks("job")
    if kind == "delivery_mode" and job.initial_plan:
        message = "Single-temperature delivery cannot drive these routes. Leave it out."
        yield Fault(path="job.initial_plan", message=message)
    if kind == "delivery_mode" and len(variants.zones_in_use(job)) < 2:
        message = "Their goods are not in two zones or more, so the modes are alike. Choose another `kind`."
        yield Fault(path="job.orders", message=message)
    if kind == "cooling" and len({*map(variants.is_refrigerated, job.fleet)}) < 2:
        message = "It needs a vehicle type with `compartments` and one without. Add the one that is missing."
        yield Fault(path="job.fleet", message=message)
    if kind == "cooling" and job.initial_plan:
        message = "Half of the fleet cannot drive these routes. Leave it out."
        yield Fault(path="job.initial_plan", message=message)
    routes = job.initial_plan.routes if job.initial_plan else []
    to_plan = len(job.orders) - sum(len(route.settled_stops()) for route in routes)
    if kind == "proof" and to_plan > MAX_EXACT_ORDERS:
        message = f"A proof takes at most {MAX_EXACT_ORDERS} orders, and there are {to_plan:,}. Send fewer."
        yield Fault(path="job.orders", message=message)


def _no_callbacks(owner: str) -> Fault:
    return Fault(path=f"{owner}.callback_url", message="A study makes no callbacks. Leave it out, and poll.")


def _caveats(kind: Kind, job: Job) -> Iterator[str]:
    if kind == "delivery_mode" and any(vehicle.count is not None for vehicle in job.fleet):
        yield "job.fleet: in single-temperature delivery, each zone has the whole `count` to itself."


def _check_size(size: int) -> None:
    if size > MAX_STUDY_MIB * 2**20:
        cure = "Ask for fewer scenarios or seeds, or send a smaller job."
        raise refuse(f"The jobs of all the scenarios together are over {MAX_STUDY_MIB} MiB. {cure}")


def _in_scenario(error: JobError, name: str, blame: str) -> JobError:
    faults = error.within(blame).faults
    named = (
        each.model_copy(update={"message": f"In the scenario {name!r}: {each.message}"}) for each in faults
    )
    return JobError(named, error.has_more)


def _delivery_modes(_: StudyRequest, document: Document, job: Job) -> Iterator[_Draft]:
    _check_size(len(encode_json([document["orders"], document["fleet"]])) * len(variants.zones_in_use(job)))
    apart = variants.single_temperature(document, job)
    if job.search.max_iterations:
        # As much search for each visit, or the joint plan would win partly by being the easier to find.
        iterations = job.search.max_iterations * len(apart["orders"]) // len(job.orders)
        apart = variants.overridden(apart, job, {"search": {"max_iterations": min(iterations, 10**12)}})
    yield _Draft("single-temperature", apart)
    yield _Draft("joint", document)


def _coolings(_: StudyRequest, document: Document, job: Job) -> Iterator[_Draft]:
    yield _Draft("box vans", variants.with_only(document, job, refrigerated=False))
    yield _Draft("refrigerated trucks", variants.with_only(document, job, refrigerated=True))
    yield _Draft("both", document)


def _carbon_prices(request: StudyRequest, document: Document, job: Job) -> Iterator[_Draft]:
    usual = job.carbon.price_per_kg or Carbon().price_per_kg
    for price in request.values or [float(f"{usual * multiple:.12g}") for multiple in _PRICE_MULTIPLES]:
        changed = variants.overridden(document, job, {"carbon": {"price_per_kg": price}})
        yield _Draft(f"carbon at {price:.12g}", changed, price)


def _capacities(request: StudyRequest, document: Document, job: Job) -> Iterator[_Draft]:
    for factor in request.values or _CAPACITY_MULTIPLES:
        yield _Draft(
            f"capacity x {factor:.12g}", variants.with_scaled_vehicles(document, job, factor), factor
        )


def _targets(request: StudyRequest, document: Document, _: Job) -> Iterator[_Draft]:
    yield _Draft("no target", document | {"on_time_target": None})
    for target in request.values or _TARGETS:
        yield _Draft(f"{100 * target:.12g}% on time", document | {"on_time_target": target}, target)


def _algorithms(request: StudyRequest, document: Document, job: Job) -> Iterator[_Draft]:
    iterations = DEFAULT_ITERATIONS if job.search.max_iterations is None else job.search.max_iterations
    for algorithm in request.algorithms or get_args(Heuristic):
        for seed in range(job.search.seed, job.search.seed + (request.seeds or DEFAULT_SEEDS)):
            search = {"algorithm": algorithm, "seed": seed, "max_iterations": iterations}
            yield _Draft(f"{algorithm}, seed {seed}", variants.overridden(document, job, {"search": search}))


def _proofs(request: StudyRequest, document: Document, job: Job) -> Iterator[_Draft]:
    for algorithm in ("exact", *(request.algorithms or get_args(Heuristic))):
        yield _Draft(algorithm, variants.overridden(document, job, {"search": {"algorithm": algorithm}}))


def _customs(request: StudyRequest, document: Document, job: Job) -> Iterator[_Draft]:
    yield _Draft(_BASELINE, document)
    for number, scenario in enumerate(request.scenarios or ()):
        blame = f"scenarios[{number}].overrides"
        for name in variants.LISTS:
            if isinstance(for_each := scenario.overrides.get(name), dict):
                _check_size(len(encode_json(for_each)) * len(getattr(job, name)))
        changed = variants.overridden(document, job, scenario.overrides)
        if scenario.widen_windows_s:
            try:
                changed_job = parse_job(encode_json(changed))
            except JobError as error:
                raise _in_scenario(error, scenario.name, blame) from None
            changed = variants.with_wider_windows(changed, changed_job, scenario.widen_windows_s)
        yield _Draft(scenario.name, changed, blame=blame)


_DRAFTERS: dict[Kind, Callable[[StudyRequest, Document, Job], Iterator[_Draft]]] = {
    "delivery_mode": _delivery_modes,
    "carbon_price": _carbon_prices,
    "capacity": _capacities,
    "algorithms": _algorithms,
    "proof": _proofs,
    "custom": _customs,
    "cooling": _coolings,
    "on_time": _targets,
}
