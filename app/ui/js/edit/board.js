// A column of stops for each route, and one for the orders on none. Stops move by dragging and by the keyboard.

import { html } from "../dom.js";
import { clock, money, number, span, words } from "../format.js";
import { LazyList } from "../lazy.js";
import { colourOf, nameOf, timing } from "../plan/model.js";
import { OUT, stopsOn } from "./draft.js";

const OUT_AT_ONCE = 200;

export class Board {
  element = html("div", { class: "board" });
  #columns = new LazyList(this.element);
  #outShown = OUT_AT_ONCE;
  #draft = { routes: [] };
  #chosen = null;
  #dragged = null;
  #day;
  #on;

  /** `on` has a handler for each of `choose`, `move`, `step`, `tick`, `lock`, `delay` and `breakDown`. */
  constructor(day, on) {
    [this.#day, this.#on] = [day, on];
    const listeners = {
      focusin: (event) => this.#focus(event), keydown: (event) => this.#press(event),
      dragstart: (event) => this.#lift(event), dragover: (event) => this.#hover(event), drop: (event) => this.#drop(event),
      dragend: () => this.#mark(null),
    };
    for (const [name, listener] of Object.entries(listeners)) this.element.addEventListener(name, listener);
  }

  /** Only the columns that have changed are drawn again. */
  draw(draft, chosen) {
    const [before, columns] = [this.#draft, [...this.element.children]];
    const focused = this.element.contains(document.activeElement) ? document.activeElement : null;
    const put = (route, column) => {
      const [old, scrolled] = [columns[route + 1], columns[route + 1]?.lastChild?.scrollTop];
      this.#columns.forget(old);
      if (old) old.replaceWith(column);
      else this.element.append(column);
      if (scrolled) this.#columns.draw(column).lastChild.scrollTop = scrolled;
    };
    this.#draft = draft;
    if (draft.out !== before.out) put(OUT, this.#outColumn(draft.out));
    draft.routes.forEach((route, index) => route !== before.routes[index] && put(index, this.#routeColumn(route, index, columns[index + 1]?.hasChildNodes())));
    for (const column of columns.slice(draft.routes.length + 1)) column.remove();
    this.#choose(chosen);
    if (focused?.matches(".stop, .stop *")) this.#itemAt(chosen)?.focus();
    else if (focused?.id) document.getElementById(focused.id)?.focus();
  }

  #itemAt(place) {
    const column = place && this.element.children[place.route + 1];
    if (!column) return null;
    if (place.route === OUT && place.at >= this.#outShown) this.#showOut(place.at + OUT_AT_ONCE);
    return this.#columns.draw(column).querySelectorAll(".stop")[place.at];
  }

  #showOut(count) {
    const [list, shown] = [this.element.firstChild.lastChild, this.#outShown];
    this.#outShown = count;
    list.querySelector(".more")?.parentNode.remove();
    list.append(...this.#outItems(this.#draft.out, shown));
  }

  #outItems(out, from) {
    const items = out.slice(from, this.#outShown)
      .map((entry, at) => this.#stop(entry, OUT, from + at, entry.reason && html("small", {}, words(entry.reason))));
    const more = html("button", { type: "button", class: "more", onclick: () => this.#showOut(this.#outShown + OUT_AT_ONCE) },
      `Show more (${number(out.length - this.#outShown)} left)`);
    return out.length > this.#outShown ? [...items, html("li", {}, more)] : items;
  }

  #choose(place) {
    this.#chosen?.removeAttribute("aria-current");
    this.#chosen = this.#itemAt(place);
    this.#chosen?.setAttribute("aria-current", "true");
  }

  #outColumn(out) {
    return html("section", { class: "column out", "data-route": OUT, "aria-label": "On no route" },
      html("header", {}, html("h3", {}, "On no route"), html("p", { class: "hint" }, "Drop an order here to take it out of the plan.")),
      html("ol", {}, this.#outItems(out, 0)));
  }

  #routeColumn(route, index, isDrawn) {
    const column = html("section", { class: "column", "data-route": index, "--route": colourOf(index), "aria-label": `Route ${index + 1}` });
    this.#columns.add(column, index, () => this.#routeParts(route, index));
    return isDrawn ? this.#columns.draw(column) : column;
  }

  #routeParts({ vehicle_type, vehicle: type = vehicle_type, stops, priced, rules, locked, broken }, index) {
    const [name, day] = [`Route ${index + 1}`, this.#day];
    const minutes = html("input", { type: "number", min: 1, value: 15, "aria-label": `Minutes that ${name} is late` });
    const button = (text, id, onclick) =>
      html("button", { type: "button", class: "small", id: `${id}-${index}`, "aria-label": `${name}: ${text}`, onclick }, text);
    const lock = html("input", {
      type: "checkbox", id: `lock-${index}`, checked: locked, "aria-label": `Lock ${name}`, onchange: () => this.#on.lock(index, lock.checked),
    });
    const items = stops.flatMap((stop, at) => [
      at > 0 && stop.trip !== stops[at - 1].trip && html("li", { class: "reload" }, "Reload"),
      this.#stop(stop, index, at, [
        stop.start && html("time", { class: stop.status ? null : timing(stop) }, clock(stop.start, day)),
        rules.filter((rule) => rule.stop === at).map((rule) => html("small", { class: "alarm" }, words(rule.rule))),
      ]),
    ]);
    return [
      html("header", {},
        html("h3", {}, html("span", { class: "number" }, index + 1), html("span", {}, type), html("span", { class: "figure" }, money(priced?.cost.total))),
        html("p", { class: "hint" }, priced && span(priced.departure, priced.finish, day), priced?.free_at && ` · goes on at ${clock(priced.free_at, day)}`),
        broken ? html("p", {}, html("span", { class: "badge failed" }, "Broken down")) : html("div", { class: "actions" },
          html("label", {}, lock, "Lock"), priced && button("Broken down", "broken", () => this.#on.breakDown(index)),
          priced && html("label", {}, button("Late by", "late", () => minutes.valueAsNumber > 0 && this.#on.delay(index, minutes.valueAsNumber)), minutes, "min")),
        rules.filter((rule) => rule.stop === null).map((rule) => html("p", { class: "alarm" }, words(rule.rule)))),
      html("ol", {}, items),
    ];
  }

  #stop(stop, route, at, more) {
    const tick = route !== OUT && html("input", {
      type: "checkbox", tabindex: -1, checked: Boolean(stop.status), "aria-label": `${nameOf(stop)} is done`,
      onclick: (event) => {
        event.preventDefault();
        this.#on.tick({ route, at }, stop.status ? null : "done");
      },
    });
    return html("li", { class: `stop ${stop.status ?? ""}`, draggable: String(!stop.status), tabindex: at ? -1 : 0, "data-at": at },
      tick, html("b", {}, nameOf(stop)), stop.status === "failed" && html("small", { class: "alarm" }, "Failed"), more);
  }

  #placeOf(element) {
    const [column, item] = [".column", ".stop"].map((kind) => element.closest(kind));
    return column && { route: Number(column.dataset.route), at: item ? Number(item.dataset.at) : null };
  }

  #focus({ target }) {
    const place = this.#placeOf(target);
    if (place?.at == null) return;
    this.#choose(place);
    this.#on.choose(place);
  }

  #press(event) {
    if (!event.target.matches(".stop") || event.ctrlKey || event.metaKey || event.altKey) return;
    const { route, at } = this.#placeOf(event.target);
    const [across, down] = { ArrowUp: [0, -1], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowRight: [1, 0] }[event.key] ?? [];
    const status = { d: "done", f: "failed" }[event.key];
    if (event.shiftKey && across !== undefined) this.#on.step(across, down);
    else if (across !== undefined) this.#nearest(route, at, across, down)?.focus();
    else if (event.key === "Delete") this.#on.move({ route, at }, { route: OUT, at: 0 });
    else if (status && route !== OUT) this.#on.tick({ route, at }, status);
    else return;
    event.preventDefault();
  }

  #nearest(route, at, across, down) {
    if (down) return this.#itemAt({ route, at: at + down });
    for (let next = route + across; next >= OUT && next < this.#draft.routes.length; next += across) {
      const { length } = stopsOn(this.#draft, next);
      if (length) return this.#itemAt({ route: next, at: Math.min(at, length - 1) });
    }
    return null;
  }

  #lift(event) {
    this.#dragged = event.target.matches?.(".stop") ? this.#placeOf(event.target) : null;
    event.dataTransfer.setData("text/plain", event.target.textContent);
  }

  #hover(event) {
    if (!this.#dragged || !event.target.closest(".column")) return;
    event.preventDefault();
    this.#mark(event.target.closest(".stop") ?? event.target.closest(".column").lastChild);
  }

  #mark(target) {
    this.element.querySelector(".target")?.classList.remove("target");
    target?.classList.add("target");
  }

  /** It goes before the stop that it is dropped on, or else last. */
  #drop(event) {
    const [from, to] = [this.#dragged, this.#placeOf(event.target)];
    event.preventDefault();
    this.#dragged = null;
    this.#mark(null);
    if (!from || !to || (from.route === to.route && from.at === to.at)) return;
    const stops = stopsOn(this.#draft, to.route);
    const at = to.at ?? stops.length;
    this.#on.move(from, { route: to.route, at: at - Number(from.route === to.route && from.at < at), trip: stops[at]?.trip });
  }
}
