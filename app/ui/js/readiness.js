// Says, above every view, why jobs would wait.

const PAUSE_MS = 3000;

function holdUpOf({ workers, workers_compiling: compiling, broker_reachable: hasBroker }) {
  if (workers === 0 && compiling) return "The planner is getting ready, which takes about two minutes. Jobs start then.";
  if (workers === 0) return "No worker is running, so jobs wait. Start one with `coldroute worker`.";
  return hasBroker === false ? "The broker is unreachable, so jobs wait until it is back." : "";
}

export async function watchReadiness(notice) {
  if (!document.hidden) {
    // An API that does not answer is reported by the view's own requests.
    const readiness = await fetch("../readyz").then((answer) => answer.json()).catch(() => ({}));
    const holdUp = holdUpOf(readiness);
    if (notice.textContent !== holdUp) notice.textContent = holdUp;
    notice.hidden = !holdUp;
  }
  setTimeout(watchReadiness, PAUSE_MS, notice);
}
