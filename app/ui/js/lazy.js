// Long lists whose members are drawn only once they come near the screen.

const AT_ONCE = 40;

export class LazyList {
  #waiting = new WeakMap();
  #observer;

  /** `list` is the element that scrolls. */
  constructor(list) {
    const drawSeen = (entries) => entries.forEach(({ isIntersecting, target }) => isIntersecting && this.draw(target));
    this.#observer = new IntersectionObserver(drawSeen, { root: list, rootMargin: "600px" });
  }

  /** The empty `member`, which gets its `children()` in time. It must have its size without them. */
  add(member, position, children) {
    this.#waiting.set(member, children);
    if (position < AT_ONCE) this.draw(member);
    else this.#observer.observe(member);
    return member;
  }

  draw(member) {
    const children = this.#waiting.get(member);
    if (children) member.append(...children());
    this.forget(member);
    return member;
  }

  forget(member) {
    if (this.#waiting.delete(member)) this.#observer.unobserve(member);
  }

  clear() {
    this.#observer.disconnect();
  }
}
