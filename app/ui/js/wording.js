// The service's messages in people's words. It does the wording itself, as it does for print.

import { json, Problem } from "./api.js";

const MOST_DETAILS = 300;

const ask = (body, signal) => json("wordings", { method: "POST", body: JSON.stringify(body), signal });

export const worded = async (messages, signal) => (messages.length ? (await ask({ messages }, signal)).messages : []);

/** A result or a preview, with what it assumed apart from its warnings. */
export async function withPlainNotes(document, signal) {
  const { warnings, zone_names: zoneNames = {}, unassigned = [] } = document;
  const details = [...new Set(unassigned.map(({ detail }) => detail).filter((text) => text.includes("`")))].slice(0, MOST_DETAILS);
  const { messages, ...notes } = await ask({ warnings, messages: details, zone_names: zoneNames }, signal);
  const plain = new Map(details.map((detail, at) => [detail, messages[at]]));
  return { ...document, ...notes, unassigned: unassigned.map((left) => ({ ...left, detail: plain.get(left.detail) ?? left.detail })) };
}

/** A sheet's faults name their rows and columns already. Any other's place goes into its words. */
export async function plainFaults(faults, signal) {
  const isField = ({ path }) => /^[a-z_]+([.[]|$)/.test(path) && !/\.(csv|tsv|txt|xlsx|xlsm)\b/i.test(path);
  const messages = await worded(faults.map((fault) => (isField(fault) ? `${fault.path}: ${fault.message}` : fault.message)), signal);
  return faults.map((fault, at) => {
    const [, path, message] = (isField(fault) && /^(.*?): (.*)$/s.exec(messages[at])) || [null, fault.path, messages[at]];
    return { ...fault, path, message };
  });
}

/** For a `catch`: throws the problem again, in people's words. @returns {Promise<never>} */
export async function plainly(error) {
  throw error.faults?.length ? new Problem(error.status, error.message, await plainFaults(error.faults)) : error;
}
