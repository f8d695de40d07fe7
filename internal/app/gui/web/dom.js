// Building the page, speaking to the server, and asking the user. Text only ever
// becomes text nodes, so no name or output can turn into markup.

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Partial<HTMLElementTagNameMap[T]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[T]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page lacks #${id}`);
  return element;
}

/** @param {string} id */
export const part = (id) => find(id, HTMLElement);
/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);

/** @type {Record<string, string>} */
let texts = {};

/** @param {string} language */
export async function loadLanguage(language) {
  const [english, chosen] = await Promise.all(["en", language].map(async (name) => (await fetch(`lang/${name}.json`)).json()));
  texts = { ...english, ...chosen };
  document.documentElement.lang = language;
  for (const element of document.querySelectorAll("[data-text]")) element.textContent = say(element.getAttribute("data-text") ?? "");
}

/**
 * Gives a text in the user's language, with the values in place of {0}, {1}, ...
 * @param {string} key
 * @param {...(string | number)} values
 */
export function say(key, ...values) {
  return (texts[key] ?? "").replace(/\{(\d)\}/g, (_, i) => String(values[Number(i)]));
}

export class Refusal extends Error {
  exists = false;
}

/**
 * @param {string} name
 * @param {object} request
 * @returns {Promise<any>}
 */
export async function ask(name, request = {}) {
  const response = await fetch(`api/${name}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request) })
    .catch(() => Promise.reject(new Refusal(say("serverGone"))));
  if (response.headers.get("Content-Type") !== "application/json") throw new Refusal(await response.text());
  const answer = await response.json();
  if (answer.error) throw Object.assign(new Refusal(answer.error), { exists: answer.exists });
  return answer;
}

/** @param {string} text "" takes the message away */
export function showMessage(text) {
  Object.assign(part("message"), { textContent: text, hidden: !text });
}

/**
 * Makes an event handler that shows what goes wrong.
 * @param {() => Promise<unknown>} work
 */
export function guarded(work) {
  return () => {
    showMessage("");
    work().catch((error) => (error instanceof Refusal ? showMessage(error.message) : Promise.reject(error)));
  };
}

/**
 * Shows a dialog, and tells whether it was accepted.
 * @param {string} title
 * @param {(Node | string)[]} body
 * @param {string} accept the text of the button that does; "" if there is nothing to decide
 * @returns {Promise<boolean>}
 */
export function showDialog(title, body, accept = "") {
  const dialog = find("dialog", HTMLDialogElement);
  part("dialog-title").textContent = title;
  part("dialog-body").replaceChildren(...body);
  Object.assign(button("dialog-ok"), { textContent: accept, hidden: !accept, onclick: () => dialog.close("yes") });
  Object.assign(button("dialog-cancel"), { textContent: say(accept ? "cancel" : "close"), onclick: () => dialog.close("") });
  dialog.onkeydown = (event) => {
    if (event.key !== "Enter" || !(event.target instanceof HTMLInputElement)) return;
    event.preventDefault();
    dialog.close("yes");
  };
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}
