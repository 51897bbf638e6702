// The public API, beside the page's own folder, so that both may lie under a proxy's prefix.

import { html } from "./dom.js";
import { askForKey, currentKey } from "./key.js";

const outage = document.getElementById("outage");

/** An answer that is no success. Its status is 0 if none came. */
export class Problem extends Error {
  constructor(status, detail, faults = []) {
    super(detail);
    this.status = status;
    this.faults = faults;
  }

  get mayPass() {
    return this.status === 0 || this.status >= 500;
  }
}

export async function request(path, options = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(`../${path}`, { ...options, headers }).catch(unreachable);
    if (response.ok) return response;
    const { status } = response;
    const { detail = `The service answered ${status}.`, faults } = await response.json().catch(() => ({}));
    if (status !== 401 && status !== 403) throw new Problem(status, detail, faults);
    const refusal = status === 403 ? "This key may only read." : "This key is unknown.";
    const reason = key ? `${refusal} Give another.` : "This service needs an API key. Its operator has one.";
    if (key === currentKey() && !(await askForKey(reason))) throw new Problem(status, reason);
  }
}

/** @returns {never} */
function unreachable(error) {
  throw error.name === "AbortError" ? error : new Problem(0, "The service does not answer.");
}

export const json = async (path, options) => (await request(path, options)).json().catch(unreachable);

export const text = async (path, options) => (await request(path, options)).text().catch(unreachable);

/** A link could not carry the key, so the file is fetched first. */
export async function download(path) {
  const response = await request(path);
  const name = /filename="(.+)"/.exec(response.headers.get("Content-Disposition"))?.[1];
  const href = URL.createObjectURL(await response.blob());
  html("a", { href, download: name ?? path.split("/").pop() }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Calls `step` until it gives `true` or the view is left. It waits out an outage, and rests while unseen. */
export async function poll(signal, pauseMs, step) {
  for (let first = true; !signal.aborted; first = false) {
    try {
      if (first || !document.hidden) {
        const done = await step();
        outage.hidden = true;
        if (done) return;
      }
    } catch (error) {
      if (!error.mayPass) throw error;
      outage.textContent = `${error.message} The page keeps trying.`;
      outage.hidden = false;
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}
