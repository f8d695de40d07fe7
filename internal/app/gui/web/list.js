// The experiments, variables, constraints and files: a table of each, with a row
// for each element, which opens to show the rest of its attributes.

import { make, say } from "./dom.js";
import { experimentDetails } from "./experiment.js";
import { field, grid, helpOf, idOf, leftovers, renderAndFocus, reshaping } from "./field.js";
import { childrenOf, editor, filesInReach, get, kindOf, rowOf, rowsOf } from "./model.js";

/** @typedef {import("./model.js").Row} Row */
/** @typedef {import("./model.js").Tag} Tag */

/** A table shows so many rows at first, and so many more at each asking. */
const rowsAtOnce = 50;
/** @type {Map<string, number>} */
const rowCounts = new Map();
/** Whether the user has opened or closed a row. @type {WeakMap<Tag, boolean>} */
const opened = new WeakMap();
/** Variables that were added as derived, and may not have their expression yet. @type {WeakSet<Tag>} */
const addedAsDerived = new WeakSet();

/** The columns over which a derived variable's expression stands. */
const rangeKeys = ["minimum", "maximum", "initial", "scale"];

/** @param {Tag} tag */
const isDerived = (tag) => kindOf(tag) === "variable" && (addedAsDerived.has(tag) || get(tag, "expression") !== "");

/** An only experiment is open, so that a newcomer sees its template. @param {Tag} tag */
const isOpen = (tag) => opened.get(tag) ?? (kindOf(tag) === "experiment" && childrenOf("experiment").length === 1);

/**
 * Sees that the next rendering has a field.
 * @param {Tag} tag
 */
export function reveal(tag) {
  const kind = kindOf(tag);
  rowCounts.set(kind, Math.max(rowCounts.get(kind) ?? rowsAtOnce, childrenOf(kind).indexOf(tag) + 1));
  opened.set(tag, true);
}

/**
 * @param {string} kind
 * @param {Tag[]} tags
 */
function columnsOf(kind, tags) {
  const used = (/** @type {string} */ key) => tags.some((tag) => get(tag, key) !== "");
  /** @type {Record<string, string[]>} */
  const keys = {
    experiment: ["name", "label", "measured_column", "simulated_column", ...["output"].filter(used), "weight"],
    variable: ["name", ...rangeKeys, "nsweeps", "nbits", "step"],
  };
  return keys[kind]?.map((key) => rowOf(kind, key)) ?? rowsOf(kind);
}

/**
 * @param {Tag} tag
 * @param {Row[]} columns
 */
function details(tag, columns) {
  const rest = rowsOf(kindOf(tag)).filter((row) => !columns.includes(row));
  if (kindOf(tag) === "experiment") return experimentDetails(tag, rest);
  if (!isDerived(tag)) return [grid(tag, rest)];
  // What a derived variable must not have is there to be emptied.
  return [grid(tag, rowsOf("variable").filter((row) => ["precision", "format"].includes(row.name) || (!["name", "expression"].includes(row.name) && get(tag, row.name))))];
}

/**
 * @param {Tag} tag
 * @param {Row[]} columns
 * @param {HTMLElement} notes
 */
function cells(tag, columns, notes) {
  const derived = isDerived(tag);
  return columns.flatMap((row) => {
    const cell = make("td");
    if (derived && rangeKeys.includes(row.name)) {
      if (row.name !== rangeKeys[0]) return [];
      Object.assign(cell, { colSpan: rangeKeys.length, className: "derived" }).append(field(tag, rowOf("variable", "expression"), "expression", notes));
      return [cell];
    }
    cell.dataset.key = row.name;
    if (!derived || row.name === "name") cell.append(field(tag, row, row.name, notes));
    return [cell];
  });
}

/**
 * Makes the button that takes an element out of the input.
 * @param {Tag} tag
 */
export function removal(tag) {
  const remove = reshaping(`${idOf(tag)}-remove`, "✕", () => {
    editor.root.children = editor.root.children?.filter((other) => other !== tag);
    return `add-${kindOf(tag)}`;
  });
  return Object.assign(remove, { title: say("remove"), ariaLabel: `${say("remove")}: ${get(tag, "name")}` });
}

/**
 * @param {Tag} tag
 * @param {Row[]} columns
 */
function entry(tag, columns) {
  const id = idOf(tag), kind = kindOf(tag), notes = make("div");
  const opens = rowsOf(kind).length > columns.length, open = opens && isOpen(tag);
  const toggle = make("button", { id: `${id}-more`, className: "plain toggle", hidden: !opens, title: say(`more.${kind}`), ariaLabel: say(`more.${kind}`), ariaExpanded: String(open) });
  toggle.onclick = () => {
    opened.set(tag, !open);
    renderAndFocus(toggle.id);
  };
  const line = make("tr", {}, make("td", { className: "control" }, toggle), ...cells(tag, columns, notes), make("td", { className: "control" }, removal(tag)));
  if (kind === "experiment" && !open) {
    // Choosing a data file brings its table into sight.
    line.querySelector("input")?.addEventListener("input", () => {
      if (!filesInReach().includes(get(tag, "name"))) return;
      opened.set(tag, true);
      renderAndFocus(`${id}-name`);
    });
  }
  const under = make("td", { colSpan: columns.length + 1 }, notes, leftovers(tag), ...(open ? [make("div", { className: "details" }, ...details(tag, columns))] : []));
  return make("tbody", { id, ariaLabel: id }, line, make("tr", { className: "under" }, make("td"), under));
}

/** @param {Row} row */
function head(row) {
  const cell = make("th", { scope: "col", title: helpOf(row), className: row.required ? "required" : "" }, row.name);
  cell.dataset.key = row.name;
  cell.toggleAttribute("data-optional", Boolean(row.methods || row.when));
  return cell;
}

/**
 * @param {string} kind
 * @param {string} what names the button
 */
function adding(kind, what = kind) {
  return reshaping(`add-${what}`, say(`add.${what}`), () => {
    /** @type {Tag} */
    const tag = { name: kind, attributes: [] };
    for (const other of childrenOf(kind)) opened.set(other, isOpen(other));
    (editor.root.children ??= []).push(tag);
    if (what === "derived") addedAsDerived.add(tag);
    reveal(tag);
    opened.set(tag, kind === "experiment");
    return `${kind}-${childrenOf(kind).length - 1}-${kind === "constraint" ? "expression" : "name"}`;
  });
}

/** @param {string} kind */
export function list(kind) {
  const tags = childrenOf(kind), columns = columnsOf(kind, tags), count = rowCounts.get(kind) ?? rowsAtOnce;
  const buttons = make("span", {}, ...(kind === "variable" ? [adding(kind, "derived")] : []), adding(kind));
  const section = make("section", {}, make("h2", {}, say(`list.${kind}`), buttons));
  if (tags.length === 0) return section;
  const heads = make("thead", {}, make("tr", {}, make("td"), ...columns.map(head), make("td")));
  section.append(make("div", { className: "list" }, make("table", {}, heads, ...tags.slice(0, count).map((tag) => entry(tag, columns)))));
  if (tags.length > count) {
    section.append(make("button", { id: `more-${kind}`, className: "plain", onclick: () => {
      rowCounts.set(kind, count + rowsAtOnce);
      renderAndFocus(`${kind}-${count}-name`);
    } }, say("showMore", tags.length - count)));
  }
  return section;
}
