// The controls of single attributes, and what all parts of the form share.

import { make, say } from "./dom.js";
import { attributeOf, childrenOf, chosen, editor, get, keyOf, kindOf, relevance, set } from "./model.js";

/** @typedef {import("./model.js").Row} Row */
/** @typedef {import("./model.js").Tag} Tag */

/** What the form does for its parts. */
export const form = { render: () => {}, changed: () => {} };

/** @type {{row: Row, tag: Tag, box: HTMLElement, faults: HTMLElement}[]} */
let fields = [];
/** @type {WeakMap<Tag, string>} */
let ids = new WeakMap();

/** Starts a new rendering of the form. */
export function forgetFields() {
  fields = [];
  ids = new WeakMap([[editor.root, "root"]]);
}

/** @param {Tag} tag */
export function idOf(tag) {
  if (!ids.has(tag)) childrenOf(kindOf(tag)).forEach((other, index) => ids.set(other, `${kindOf(tag)}-${index}`));
  return ids.get(tag) ?? "";
}

/** @param {Row} row */
export const helpOf = (row) => say(`${row.element || "root"}.${row.name}`) || row.help;

/**
 * Sets an attribute, and shows that wherever its control is.
 * @param {Tag} tag
 * @param {string} key
 * @param {string} value
 */
export function change(tag, key, value) {
  set(tag, key, value);
  const input = document.getElementById(`${idOf(tag)}-${key}`);
  if ((input instanceof HTMLInputElement || input instanceof HTMLSelectElement) && input.value !== value) input.value = value;
  showRelevant();
  form.changed();
}

/**
 * @param {Row} row
 * @param {string} value
 */
function control(row, value) {
  const choices = row.kind === "boolean" ? ["true", "false"] : row.choices;
  if (!choices) {
    const input = make("input", { value, placeholder: row.default ?? "", spellcheck: false, autocomplete: "off" });
    if (row.kind === "path") input.setAttribute("list", row.name === "folder" ? "folders" : "files");
    return input;
  }
  const current = chosen(choices, value);
  return make("select", {}, ...[...new Set(["", ...choices, current])].map((choice) =>
    make("option", { value: choice, selected: choice === current }, choice || (row.default ? `(${row.default})` : ""))));
}

/**
 * Makes a labelled control with its help.
 * @param {Tag} tag
 * @param {Row} row
 * @param {string} key
 * @param {HTMLElement} [notes] gets the faults, where there is no room for them beside the control
 */
export function field(tag, row, key = row.name, notes) {
  const id = `${idOf(tag)}-${key}`;
  const input = Object.assign(control(row, get(tag, key)), { id });
  input.setAttribute("aria-describedby", `${id}-help ${id}-faults`);
  input.oninput = () => change(tag, key, input.value);
  const box = make("div", { className: "field" }, make("label", { htmlFor: id }, key), input, make("p", { className: "help", id: `${id}-help` }, helpOf(row)));
  const faults = (notes ?? box).appendChild(make("div", { id: `${id}-faults`, className: "faults" }));
  box.classList.toggle("long", /^(expression|arguments|constants|.*_where)$/.test(key));
  fields.push({ row, tag, box, faults });
  return box;
}

/**
 * @param {Tag} tag
 * @param {Row[]} rows
 */
export const grid = (tag, rows) => make("div", { className: "fields" }, ...rows.map((row) => field(tag, row)));

/** Hides the fields that the settings make no use of, and the columns and folds that this leaves empty. */
export function showRelevant() {
  const { applies, isRequired } = relevance();
  for (const { row, tag, box, faults } of fields) {
    box.hidden = !applies(row, tag) && !faults.hasChildNodes();
    box.classList.toggle("required", isRequired(row));
  }
  for (const head of document.querySelectorAll("th[data-key]")) {
    const cells = [...(head.closest("table")?.querySelectorAll(`td[data-key=${head.getAttribute("data-key")}]`) ?? [])];
    const hidden = head.hasAttribute("data-optional") && cells.every((cell) => cell.querySelector(".field:not([hidden])") === null);
    for (const cell of [head, ...cells]) cell.toggleAttribute("hidden", hidden);
  }
}

/** The folded parts that the user has opened. @type {Set<string>} */
const unfolded = new Set();

/**
 * Folds fields away. While it is closed, it names those that are set.
 * @param {string} id
 * @param {string} title
 * @param {Tag} tag
 * @param {Row[]} rows
 * @param {...Node} more
 */
export function fold(id, title, tag, rows, ...more) {
  const given = () => rows.map((row) => row.name).filter((key) => get(tag, key)).join(", ");
  const names = make("code", {}, given());
  const details = make("details", { id, open: unfolded.has(id) }, make("summary", {}, title, names), grid(tag, rows), ...more);
  details.ontoggle = () => {
    if (details.open) unfolded.add(id);
    else unfolded.delete(id);
    names.textContent = given();
  };
  return details;
}

/**
 * Draws the form again, and moves the focus.
 * @param {string} id
 */
export function renderAndFocus(id) {
  form.render();
  document.getElementById(id)?.focus();
}

/**
 * Makes a button that changes the shape of the input.
 * @param {string} id
 * @param {string} text
 * @param {() => string} reshape gives the id of what gets the focus
 */
export function reshaping(id, text, reshape) {
  return make("button", { id, className: "plain", onclick: () => {
    renderAndFocus(reshape());
    form.changed();
  } }, text);
}

/**
 * Attributes that are unknown or repeated stay in the file until the user removes them.
 * @param {Tag} tag
 */
export function leftovers(tag) {
  const others = (tag.attributes ?? []).filter((attribute) => attributeOf(tag, keyOf(tag, attribute.name)) !== attribute || !keyOf(tag, attribute.name));
  return make("div", {}, ...others.map((attribute, i) => make("div", { className: "row" }, make("code", {}, `${attribute.name}="${attribute.value}"`),
    reshaping(`${idOf(tag)}-drop-${i}`, say("remove"), () => {
      tag.attributes = (tag.attributes ?? []).filter((other) => other !== attribute);
      return "";
    }))), make("div", { id: `${idOf(tag)}-faults`, className: "faults" }));
}
