// What an experiment's row opens to: its inputs, its other attributes and its tables.

import { ask, guarded, make, say, showDialog } from "./dom.js";
import { field, fold, form, idOf, renderAndFocus, reshaping } from "./field.js";
import { childrenOf, draft, get, keyOf, rowOf, set } from "./model.js";
import { preview } from "./preview.js";

/** @typedef {import("./model.js").Row} Row */
/** @typedef {import("./model.js").Tag} Tag */

const stems = ["template", "input", "target"];
const mostInputs = 1000;
/** Input rows that are shown before they have a file. @type {WeakMap<Tag, number>} */
const inputCounts = new WeakMap();

/** @param {Tag} tag */
function inputCount(tag) {
  const numbers = (tag.attributes ?? []).map((attribute) => Number(/\d+$/.exec(keyOf(tag, attribute.name))?.[0] ?? 0));
  // Only the first experiment of a run names its inputs.
  const follows = get(tag, "run") !== "" && childrenOf("experiment").find((other) => get(other, "run") === get(tag, "run")) !== tag;
  return Math.min(Math.max(inputCounts.get(tag) ?? (follows ? 0 : 1), ...numbers), mostInputs);
}

/**
 * @param {Tag} tag
 * @param {number} n from 1
 */
function inputRow(tag, n) {
  const id = idOf(tag);
  const [template, input, target] = stems.map((stem) => rowOf("experiment", stem));
  const verbatim = get(tag, `input${n}`) !== "";
  const [row, other] = verbatim ? [input, template] : [template, input];
  const unchanged = make("input", { type: "checkbox", checked: verbatim, id: `${id}-verbatim${n}`, onchange: () => {
    set(tag, other.name + n, get(tag, row.name + n));
    set(tag, row.name + n, "");
    renderAndFocus(`${id}-verbatim${n}`);
    form.changed();
  } });
  const show = make("button", { id: `${id}-preview${n}`, className: "plain", hidden: verbatim, onclick: guarded(async () => {
    const filled = await ask("preview", { ...draft(), experiment: childrenOf("experiment").indexOf(tag), input: n - 1 });
    await showDialog(get(tag, `template${n}`), [make("p", {}, filled.point), make("pre", { tabIndex: 0 }, filled.text)]);
  }) }, say("preview"));
  const remove = reshaping(`${id}-remove${n}`, say("remove"), () => {
    const count = inputCount(tag);
    for (let k = n; k <= count; k++) for (const stem of stems) set(tag, stem + k, get(tag, stem + (k + 1)));
    inputCounts.set(tag, count - 1);
    return `${id}-add-input`;
  });
  return make("div", { className: "input" }, field(tag, row, row.name + n), field(tag, target, `target${n}`),
    make("label", { className: "inline" }, unchanged, say("unchanged")), show, remove);
}

/**
 * @param {Tag} tag
 * @param {Row[]} rows the attributes that have no column
 */
export function experimentDetails(tag, rows) {
  const id = idOf(tag);
  const inputs = Array.from({ length: inputCount(tag) }, (_, i) => inputRow(tag, i + 1));
  const add = reshaping(`${id}-add-input`, say("add.template"), () => {
    inputCounts.set(tag, inputCount(tag) + 1);
    return `${id}-template${inputCount(tag)}`;
  });
  return [...inputs, add, fold(`${id}-conditions`, say("conditions"), tag, rows.filter((row) => row.group !== "table")),
    fold(`${id}-tables`, say("tables"), tag, rows.filter((row) => row.group === "table")), preview(tag)];
}
