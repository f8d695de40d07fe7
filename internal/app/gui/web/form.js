// The form, built from the attribute table, and its faults.

import { make, part, say } from "./dom.js";
import { fold, forgetFields, form, grid, leftovers, showRelevant } from "./field.js";
import { list, removal, reveal } from "./list.js";
import { childrenOf, editor, get, kindOf, rowOf, rowsOf } from "./model.js";

/** @typedef {import("./model.js").Fault} Fault */

const mostListed = 5, mostFaults = 500;
/** Those of the latest check, which a new rendering shows again. @type {Fault[]} */
let faults = [];

export function renderForm() {
  forgetFields();
  const group = (/** @type {string} */ name) => rowsOf("").filter((row) => row.group === name);
  const strangers = (editor.root.children ?? []).filter((tag) => !editor.schema.some((row) => row.element === kindOf(tag)))
    .map((tag) => make("div", { className: "row" }, make("code", {}, `<${tag.name}>`), leftovers(tag), removal(tag)));
  part("form").replaceChildren(
    make("section", {}, make("h2", {}, say("group.programs")), grid(editor.root, group("programs")), leftovers(editor.root), ...strangers),
    list("experiment"), list("variable"),
    make("section", {}, make("h2", {}, say("group.method")), grid(editor.root, group("method"))),
    list("constraint"), fold("running", say("group.running"), editor.root, group("running"), make("br"), list("file")));
  showFaults(faults);
}

form.render = renderForm;

/** @param {Fault} fault */
const tagOf = (fault) => (fault.element ? childrenOf(fault.element)[fault.index] : editor.root);

/**
 * Tells what is merely not filled in yet, in a part that has never been saved.
 * @param {Fault} fault
 */
export function isPending(fault) {
  const row = rowOf(fault.element, fault.attribute), isNeeded = fault.attribute === "template1" || row?.required || row?.requiredBy;
  if (fault.warning || !isNeeded) return false;
  const tag = tagOf(fault), isNew = tag === editor.root ? !editor.from : tag && !tag.origin;
  return Boolean(isNew) && get(tag, fault.attribute) === "";
}

/** @param {Fault} fault */
function placeOf(fault) {
  const owner = fault.element ? `${fault.element}-${fault.index}` : "root";
  const input = document.getElementById(`${owner}-${fault.attribute}`);
  return { input, place: document.getElementById(`${owner}-${fault.attribute}-faults`) ?? document.getElementById(`${owner}-faults`) };
}

/** @param {Fault} fault */
function goTo(fault) {
  if (!placeOf(fault).input && fault.element && tagOf(fault)) {
    reveal(tagOf(fault));
    renderForm();
  }
  const { input, place } = placeOf(fault);
  const details = place?.closest("details");
  if (details) details.open = true;
  (input ?? place)?.scrollIntoView({ block: "center" });
  input?.focus();
}

/**
 * Puts each fault beside its field, and lists the first few with a way there.
 * @param {Fault[]} list
 */
export function showFaults(list) {
  faults = list.slice(0, mostFaults);
  for (const box of part("form").querySelectorAll(".faults")) box.replaceChildren();
  for (const input of part("form").querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  const links = faults.map((fault) => {
    const onclick = () => goTo(fault);
    if (isPending(fault)) {
      const owner = fault.element ? `${say(`one.${fault.element}`)} ${fault.index + 1}: ` : "";
      return make("li", {}, make("button", { className: "pending", title: fault.message, onclick }, owner, make("code", {}, fault.attribute)));
    }
    const { input, place } = placeOf(fault), className = fault.warning ? "fault warning" : "fault";
    place?.append(make("p", { className }, fault.message.replace(/^\w+ (".*?"|\d+): /, "")));
    if (!fault.warning) input?.setAttribute("aria-invalid", "true");
    return make("li", {}, make("button", { className, onclick }, fault.message));
  });
  part("faults").replaceChildren(...links.slice(0, faults.every(isPending) ? 2 * mostListed : mostListed));
  showRelevant();
}
