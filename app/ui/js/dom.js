// Elements from code. Text only ever becomes a text node, so a user's `<b>` is shown as typed.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces the children. Lists are flattened, and `false` and `null` are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return element;
}

/** Like `fill`, for what a poll redraws. What is unchanged stays, so that no click or focus is lost. */
export function refresh(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  patch(element, fill(element.cloneNode(), children));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function patch(old, next) {
  const [olds, nexts] = [[...old.childNodes], [...next.childNodes]];
  if (!old.cloneNode().isEqualNode(next.cloneNode())) old.replaceWith(next);
  else if (olds.length !== nexts.length) old.replaceChildren(...nexts);
  else olds.forEach((child, index) => patch(child, nexts[index]));
}
