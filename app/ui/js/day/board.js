// A column of stops for each van, and one for the orders on none. Stops move by dragging and by the keyboard.

import { html } from "../dom.js";
import { number } from "../format.js";
import { LazyList } from "../lazy.js";
import { keyOf } from "./edits.js";

const OUT_AT_ONCE = 200;

/** A column is `{vehicle, label, colour, stops, looks, header(), contentsOf(stop, at)}`. It is drawn again if its `looks` change. */
export class Board {
  element = html("div", { class: "board" });
  #lazy = new LazyList(this.element);
  #outShown = OUT_AT_ONCE;
  #columns = [];
  #chosen = null;
  #dragged = null;
  #afterDrag = null;
  #on;

  /** `on` has a handler for each of `choose`, `move`, `step` and `press`. */
  constructor(on) {
    this.#on = on;
    const listeners = {
      focusin: (event) => this.#focus(event), keydown: (event) => this.#press(event),
      dragstart: (event) => this.#lift(event), dragover: (event) => this.#hover(event), drop: (event) => this.#drop(event),
      dragend: () => this.#putDown(),
    };
    for (const [name, listener] of Object.entries(listeners)) this.element.addEventListener(name, listener);
  }

  /** `chosen` is a stop's key. */
  draw(columns, chosen) {
    if (this.#dragged) return void (this.#afterDrag = () => this.draw(columns, chosen));
    const [before, elements] = [this.#columns, [...this.element.children]];
    const focused = this.element.contains(document.activeElement) ? document.activeElement : null;
    this.#columns = columns;
    columns.forEach((column, index) => {
      if (column.vehicle === before[index]?.vehicle && column.looks === before[index].looks) return;
      const [old, scrolled] = [elements[index], elements[index]?.lastChild?.scrollTop];
      const element = html("section", {
        class: column.vehicle === null ? "column out" : "column", "data-column": index, "--route": column.colour, "aria-label": column.label,
      });
      this.#lazy.add(element, old?.hasChildNodes() ? 0 : index, () => [this.#columns[index].header(), html("ol", {}, this.#items(index, 0))]);
      this.#lazy.forget(old);
      if (old) old.replaceWith(element);
      else this.element.append(element);
      if (scrolled) element.lastChild.scrollTop = scrolled;
    });
    for (const element of elements.slice(columns.length)) element.remove();
    this.#choose(this.#itemOf(chosen));
    if (focused?.isConnected) return;
    if (focused?.matches(".stop, .stop *")) this.#chosen?.focus();
    else if (focused?.id) document.getElementById(focused.id)?.focus({ preventScroll: true });
  }

  reveal(vehicle, key = null) {
    const item = this.#itemOf(key);
    (item ?? this.element.children[this.#columns.findIndex((column) => column.vehicle === vehicle)])?.scrollIntoView({ block: "center", inline: "center" });
    item?.focus({ preventScroll: true });
  }

  #items(index, from) {
    const { vehicle, stops, contentsOf } = this.#columns[index];
    const shown = vehicle === null ? this.#outShown : stops.length;
    const items = stops.slice(from, shown).flatMap((stop, offset) => [
      vehicle !== null && offset > 0 && stop.trip !== stops[offset - 1].trip && html("li", { class: "reload" }, "Reload"),
      html("li", { class: `stop ${stop.status ?? ""}`, draggable: String(!stop.status), tabindex: from + offset ? -1 : 0, "data-at": from + offset },
        contentsOf(stop, from + offset)),
    ]).filter(Boolean);
    const more = () => html("button", { type: "button", class: "more", onclick: () => this.#showOut(shown + OUT_AT_ONCE) }, `Show more (${number(stops.length - shown)} left)`);
    return stops.length > shown ? [...items, html("li", {}, more())] : items;
  }

  #showOut(count) {
    const [list, shown] = [this.element.firstChild.lastChild, this.#outShown];
    this.#outShown = count;
    list.querySelector(".more")?.parentNode.remove();
    list.append(...this.#items(0, shown));
  }

  #itemOf(key) {
    for (const [index, { stops }] of key ? this.#columns.entries() : []) {
      const at = stops.findIndex((stop) => keyOf(stop) === key);
      if (at >= 0) return this.#itemAt(index, at);
    }
    return null;
  }

  #itemAt(index, at) {
    if (index === 0 && at >= this.#outShown) this.#showOut(at + OUT_AT_ONCE);
    return this.#lazy.draw(this.element.children[index]).querySelectorAll(".stop")[at];
  }

  #choose(item) {
    this.#chosen?.removeAttribute("aria-current");
    (this.#chosen = item)?.setAttribute("aria-current", "true");
  }

  #placeOf(element) {
    const [column, item] = [".column", ".stop"].map((kind) => element.closest?.(kind));
    if (!column) return null;
    const [index, at] = [Number(column.dataset.column), item ? Number(item.dataset.at) : null];
    return { index, at, item, vehicle: this.#columns[index].vehicle, stop: this.#columns[index].stops[at] };
  }

  #focus({ target }) {
    const place = this.#placeOf(target);
    if (!place?.stop) return;
    this.#choose(place.item);
    this.#on.choose(keyOf(place.stop));
  }

  #press(event) {
    if (!event.target.matches(".stop") || event.ctrlKey || event.metaKey || event.altKey) return;
    const { index, at } = this.#placeOf(event.target);
    const [across, down] = { ArrowUp: [0, -1], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowRight: [1, 0] }[event.key] ?? [];
    if (event.shiftKey && across !== undefined) this.#on.step(across, down);
    else if (across !== undefined) this.#nearest(index, at, across, down)?.focus();
    else if (!this.#on.press(event.key)) return;
    event.preventDefault();
  }

  #nearest(index, at, across, down) {
    if (down) return this.#itemAt(index, at + down);
    for (let next = index + across; this.#columns[next]; next += across) {
      const { length } = this.#columns[next].stops;
      if (length) return this.#itemAt(next, Math.min(at, length - 1));
    }
    return null;
  }

  #lift(event) {
    this.#dragged = event.target.matches?.(".stop") ? this.#placeOf(event.target).stop : null;
    event.dataTransfer.setData("text/plain", event.target.textContent);
  }

  #hover(event) {
    if (!this.#dragged || !this.#placeOf(event.target)?.vehicle) return;
    event.preventDefault();
    this.#mark(event.target.closest(".stop") ?? event.target.closest(".column").lastChild);
  }

  #mark(target) {
    this.element.querySelector(".target")?.classList.remove("target");
    target?.classList.add("target");
  }

  #putDown() {
    const draw = this.#afterDrag;
    this.#dragged = this.#afterDrag = null;
    this.#mark(null);
    draw?.();
  }

  /** It goes before the stop that it is dropped on, or else last. */
  #drop(event) {
    const [stop, to] = [this.#dragged, this.#placeOf(event.target)];
    event.preventDefault();
    this.#putDown();
    if (stop && to?.vehicle && to.stop !== stop) this.#on.move(keyOf(stop), to.vehicle, to.stop);
  }
}
