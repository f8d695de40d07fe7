// The form, built from the attribute table.

import { ask, guarded, make, part, say, showDialog } from "./dom.js";
import { applies, attributeOf, childrenOf, chosen, draft, editor, get, isRequired, keyOf, kindOf, set } from "./model.js";

/** @typedef {import("./model.js").Row} Row */
/** @typedef {import("./model.js").Tag} Tag */
/** @typedef {import("./model.js").Fault} Fault */

/** @type {{row: Row, tag: Tag, box: HTMLElement}[]} */
let fields = [];
/** Input rows that are shown before they have a file. @type {WeakMap<Tag, number>} */
const inputCounts = new WeakMap();
/** The folded parts that the user has opened. @type {Set<string>} */
const unfolded = new Set();
let notifyChange = () => {};

/** @param {() => void} listener */
export function onChange(listener) {
  notifyChange = listener;
}

/** @param {Row} row */
export const helpOf = (row) => say(`${row.element || "root"}.${row.name}`) || row.help;

/** @param {Tag} tag */
const idOf = (tag) => (tag === editor.root ? "root" : `${kindOf(tag)}-${childrenOf(kindOf(tag)).indexOf(tag)}`);

/**
 * @param {Row} row
 * @param {string} value
 */
function control(row, value) {
  const choices = row.kind === "boolean" ? ["true", "false"] : row.choices;
  if (!choices) {
    const input = make("input", { value, placeholder: row.default ?? "", spellcheck: false, autocomplete: "off" });
    if (row.kind === "path") input.setAttribute("list", "files");
    return input;
  }
  const current = chosen(choices, value);
  return make("select", {}, ...[...new Set(["", ...choices, current])].map((choice) =>
    make("option", { value: choice, selected: choice === current }, choice || (row.default ? `(${row.default})` : ""))));
}

/**
 * @param {Tag} tag
 * @param {Row} row
 * @param {string} key
 */
function field(tag, row, key = row.name) {
  const id = `${idOf(tag)}-${key}`;
  const input = Object.assign(control(row, get(tag, key)), { id });
  input.setAttribute("aria-describedby", `${id}-help ${id}-faults`);
  input.oninput = () => {
    set(tag, key, input.value);
    showRelevant();
    notifyChange();
  };
  const box = make("div", { className: "field" }, make("label", { htmlFor: id }, key), input,
    make("p", { className: "help", id: `${id}-help` }, helpOf(row)), make("div", { id: `${id}-faults`, className: "faults" }));
  box.classList.toggle("long", ["expression", "arguments"].includes(key) || (row.element !== "" && row.kind === "path"));
  fields.push({ row, tag, box });
  return box;
}

/**
 * @param {Tag} tag
 * @param {(row: Row) => boolean} wanted
 */
function grid(tag, wanted) {
  return make("div", { className: "fields" }, ...editor.schema.filter((row) => row.element === kindOf(tag) && !row.numbered && wanted(row)).map((row) => field(tag, row)));
}

/**
 * @param {string} id
 * @param {string} title
 * @param {...Node} children
 */
function fold(id, title, ...children) {
  const details = make("details", { id, open: unfolded.has(id) }, make("summary", {}, title), ...children);
  details.ontoggle = () => (details.open ? unfolded.add(id) : unfolded.delete(id));
  return details;
}

/**
 * Makes a button that changes the shape of the form.
 * @param {string} id
 * @param {string} text
 * @param {() => string} change gives the id of what gets the focus
 */
function reshaping(id, text, change) {
  return make("button", { id, className: "plain", onclick: () => {
    const next = change();
    renderForm();
    document.getElementById(next)?.focus();
    notifyChange();
  } }, text);
}

/** Attributes that are unknown or repeated stay in the file until the user removes them. @param {Tag} tag */
function leftovers(tag) {
  const others = (tag.attributes ?? []).filter((attribute) => attributeOf(tag, keyOf(tag, attribute.name)) !== attribute || !keyOf(tag, attribute.name));
  return make("div", {}, ...others.map((attribute, i) => make("div", { className: "row" }, make("code", {}, `${attribute.name}="${attribute.value}"`),
    reshaping(`${idOf(tag)}-drop-${i}`, say("remove"), () => {
      tag.attributes = (tag.attributes ?? []).filter((other) => other !== attribute);
      return "";
    }))), make("div", { id: `${idOf(tag)}-faults`, className: "faults" }));
}

const stems = ["template", "input", "target"];

/** @param {Tag} tag */
function inputCount(tag) {
  const numbers = (tag.attributes ?? []).map((attribute) => Number(/\d+$/.exec(keyOf(tag, attribute.name))?.[0] ?? 0));
  return Math.min(Math.max(inputCounts.get(tag) ?? 1, ...numbers), 1000);
}

/**
 * @param {Tag} tag
 * @param {number} n from 1
 */
function inputRow(tag, n) {
  const id = idOf(tag);
  const [template, input, target] = stems.map((stem) => /** @type {Row} */ (editor.schema.find((row) => row.numbered && row.name === stem)));
  const verbatim = get(tag, `input${n}`) !== "";
  const [row, other] = verbatim ? [input, template] : [template, input];
  const unchanged = make("input", { type: "checkbox", checked: verbatim, id: `${id}-verbatim${n}`, onchange: () => {
    set(tag, other.name + n, get(tag, row.name + n));
    set(tag, row.name + n, "");
    renderForm();
    part(`${id}-verbatim${n}`).focus();
    notifyChange();
  } });
  const preview = make("button", { id: `${id}-preview${n}`, className: "plain", hidden: verbatim, onclick: guarded(async () => {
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
    make("label", { className: "inline" }, unchanged, say("unchanged")), preview, remove);
}

/** @param {Tag} tag */
function card(tag) {
  const id = idOf(tag), kind = kindOf(tag);
  const remove = reshaping(`${id}-remove`, "✕", () => {
    editor.root.children = editor.root.children?.filter((other) => other !== tag);
    return `add-${kind}`;
  });
  Object.assign(remove, { className: "plain remove", title: say("remove"), ariaLabel: `${say("remove")}: ${get(tag, "name")}` });
  const isBasic = (/** @type {Row} */ row) => (kind === "variable" ? Boolean(row.required) : row.group !== "table");
  const box = make("div", { id, className: "card", role: "group", ariaLabel: id }, grid(tag, isBasic));
  if (kind === "experiment") {
    for (let n = 1; n <= inputCount(tag); n++) box.append(inputRow(tag, n));
    box.append(reshaping(`${id}-add-input`, say("add.template"), () => {
      inputCounts.set(tag, inputCount(tag) + 1);
      return `${id}-template${inputCount(tag)}`;
    }), fold(`${id}-more`, say("tables"), grid(tag, (row) => !isBasic(row)), make("pre", { id: `${id}-table`, hidden: true })));
  } else if (kind === "variable") {
    box.append(fold(`${id}-more`, say("more"), grid(tag, (row) => !isBasic(row))));
  }
  box.append(leftovers(tag), remove);
  return box;
}

/** @param {string} kind */
function list(kind) {
  const add = reshaping(`add-${kind}`, say(`add.${kind}`), () => {
    (editor.root.children ??= []).push({ name: kind, attributes: [] });
    return `${kind}-${childrenOf(kind).length - 1}-${kind === "constraint" ? "expression" : "name"}`;
  });
  return make("section", {}, make("h2", {}, say(`list.${kind}`), add), ...childrenOf(kind).map(card));
}

export function renderForm() {
  fields = [];
  const group = (/** @type {string} */ name) => grid(editor.root, (row) => row.group === name);
  const strangers = (editor.root.children ?? []).filter((tag) => !editor.schema.some((row) => row.element === kindOf(tag)));
  part("form").replaceChildren(
    make("section", {}, make("h2", {}, say("group.programs")), group("programs"), leftovers(editor.root), ...strangers.map(card)),
    list("experiment"), list("variable"),
    make("section", {}, make("h2", {}, say("group.method")), group("method")),
    list("constraint"), fold("running", say("group.running"), group("running"), make("br"), list("file")));
  showRelevant();
}

function showRelevant() {
  for (const { row, tag, box } of fields) {
    box.hidden = !applies(row, tag) && !box.querySelector(".fault");
    box.classList.toggle("required", isRequired(row));
  }
}

/**
 * Puts each fault beside its field, and lists the first few with a way there.
 * @param {Fault[]} faults
 * @param {string[]} tables how each experiment's data were read
 */
export function showFaults(faults, tables) {
  for (const box of part("form").querySelectorAll(".faults")) box.replaceChildren();
  for (const input of part("form").querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  const links = faults.map((fault) => {
    const owner = fault.element ? `${fault.element}-${fault.index}` : "root";
    const input = document.getElementById(`${owner}-${fault.attribute}`);
    const place = document.getElementById(`${owner}-${fault.attribute}-faults`) ?? document.getElementById(`${owner}-faults`);
    const className = fault.warning ? "fault warning" : "fault";
    place?.append(make("p", { className }, fault.message.replace(/^\w+ (".*?"|\d+): /, "")));
    if (!fault.warning) input?.setAttribute("aria-invalid", "true");
    return make("li", {}, make("button", { className, onclick: () => {
      const details = place?.closest("details");
      if (details) details.open = true;
      place?.scrollIntoView({ block: "center" });
      input?.focus();
    } }, fault.message));
  });
  part("faults").replaceChildren(...links.slice(0, 4));
  tables.forEach((text, i) => Object.assign(document.getElementById(`experiment-${i}-table`) ?? {}, { textContent: text, hidden: !text }));
  showRelevant();
}
