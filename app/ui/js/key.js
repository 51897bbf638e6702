// The API key, which lasts as long as the tab.

const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("key"));
const field = dialog.querySelector("input");
let asking = null;

export const currentKey = () => sessionStorage.getItem("coldroute-key") ?? "";

/** Resolves to whether a key was given. Requests that are refused together share one question. */
export function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    document.getElementById("key-reason").textContent = reason;
    field.value = dialog.returnValue = "";
    dialog.onclose = () => {
      asking = null;
      if (dialog.returnValue) sessionStorage.setItem("coldroute-key", field.value.trim());
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}
