// A form in a dialog.

import { fill, html } from "./dom.js";

/** It stays open, and says why, if `onAnswer` throws. Resolves to whether it was answered. */
export function ask(title, contents, confirmation, onAnswer) {
  const said = html("div");
  const submit = html("button", { class: "primary" }, confirmation);
  const form = html("form", {}, html("h2", { class: "text" }, title), contents, said,
    html("div", { class: "actions" }, submit, html("button", { type: "button", onclick: () => dialog.close() }, "Close")));
  const dialog = html("dialog", { class: "question", "aria-label": title }, form);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (submit.ariaDisabled) return;
    submit.ariaDisabled = "true";
    try {
      await onAnswer(form);
      dialog.close("answered");
    } catch (error) {
      fill(said, html("p", { class: "notice bad text", role: "alert" }, error.message)).scrollIntoView({ block: "nearest" });
    }
    submit.ariaDisabled = null;
  });
  // In the view, so that it goes when that is left.
  document.querySelector(".view").append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(Boolean(dialog.returnValue));
  }));
}
