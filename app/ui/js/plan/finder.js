// Finding an order by whatever a customer on the phone can tell: its id, a name, a street or a number.

import { fill, html } from "../dom.js";
import { clock, number } from "../format.js";
import { nameOf } from "./model.js";

const MOST_SHOWN = 6;
const LEAST_DIGITS = 5;

const plain = (text) => String(text).normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
const digitsOf = (text) => text.replace(/\D/g, "");
const textsOf = (value) => (value === null || value === undefined ? [] : typeof value === "object" ? Object.values(value).flatMap(textsOf) : [String(value)]);

export class Finder {
  box = html("input", {
    type: "search", placeholder: "Order, name, street or phone", "aria-label": "Find an order", oninput: () => this.#find(true),
  });
  matches = html("div", { class: "matches", role: "status" });
  #places;
  #plan;
  #entries;
  #onChoose;
  #chosen;

  /** `onChoose` gets a route or null, an order's id, and whether the map should follow. */
  constructor(onChoose) {
    this.#onChoose = onChoose;
  }

  /** Whether it has chosen a route of this plan. */
  show(plan, places) {
    if (places !== this.#places) this.#entries = null;
    [this.#plan, this.#places] = [plan, places];
    return this.#find(false);
  }

  #find(isTyping) {
    const wanted = plain(this.box.value.trim());
    const found = wanted ? this.#search(wanted) : [];
    const shown = found.slice(0, MOST_SHOWN).flatMap((entry) => this.#whereabouts(entry));
    const choose = (match, follow) => this.#onChoose(match?.route ?? null, (this.#chosen = match?.id), follow);
    fill(this.matches, wanted && !found.length ? html("span", { class: "hint" }, "No such order") : null,
      shown.map((match) => html("button", { type: "button", class: "small text", onclick: () => choose(match, true) },
        html("b", {}, match.name), `: ${match.where}`, match.about && html("small", {}, ` ${match.about}`))),
      found.length > MOST_SHOWN && html("span", { class: "hint" }, `and ${number(found.length - MOST_SHOWN)} more`));
    const isSettled = found.length === 1 || found[0]?.key === wanted;
    const match = (!isTyping && shown.find(({ id }) => id === this.#chosen)) || (isSettled ? shown[0] : null);
    if (isTyping || match) choose(match, isTyping);
    return Boolean(match);
  }

  /** The order with this very id goes first. */
  #search(wanted) {
    this.#entries ??= this.#places.stated.map(({ id, location, metadata }) => {
      const texts = [location.address, ...textsOf(metadata)].filter(Boolean);
      return { id: String(id), key: plain(id), texts, all: plain([id, ...texts].join("\n")) };
    });
    const [words, digits] = [wanted.split(/\s+/), /^[\d\s+()./-]+$/.test(wanted) ? digitsOf(wanted).replace(/^0+/, "") : ""];
    const hasNumber = ({ texts }) => digits.length >= LEAST_DIGITS && texts.some((text) => digitsOf(text).includes(digits));
    const found = this.#entries.filter((entry) => words.every((word) => entry.all.includes(word)) || hasNumber(entry));
    return [...found.filter(({ key }) => key === wanted), ...found.filter(({ key }) => key !== wanted)];
  }

  #whereabouts({ id, texts }) {
    const { routes, unassigned, day } = this.#plan;
    const about = texts.slice(0, 2).join(" · ").slice(0, 70);
    const visits = routes.flatMap((route) => route.visits.flatMap((stop, at) =>
      (stop.order === id ? [{ route, name: nameOf(stop), where: `${route.title}, stop ${at + 1}, ${clock(stop.start, day)}` }] : [])));
    const left = unassigned.filter(({ order }) => order === id)
      .map((each) => ({ name: nameOf(each), where: each.reason === "outsourced" ? "with a courier" : "unassigned" }));
    return (visits.length + left.length ? [...visits, ...left] : [{ name: id, where: "cancelled" }]).map((match) => ({ ...match, id, about }));
  }
}
