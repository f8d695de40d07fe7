// How an experiment's data and the output of a trial run are read: their tables,
// with columns to pick, and a plot of one against the other.

import { ask, make, say } from "./dom.js";
import { change, idOf } from "./field.js";
import { childrenOf, draft, editor, get, hasMetric } from "./model.js";
import { enliven } from "./plot.js";

/**
 * @typedef {import("./model.js").Tag} Tag
 * @typedef {{tables: {choice: string, title: string, rows: number, names: string[] | null}[] | null, table: number,
 *   columns: {name: string, choice: string}[] | null, rows: string[][] | null, lines: number[] | null,
 *   value: number, sigma: number, x: number[] | null, problem: string}} Table
 * @typedef {{measured?: Table, simulated?: Table, plot?: import("./plot.js").Plots, score?: string, warnings?: string[],
 *   description?: string}} Answer
 * @typedef {{label: string, file: string, plot?: import("./plot.js").Plots}} Outcome What a trial run has left of an experiment.
 */

/** @type {WeakMap<Tag, Outcome>} */
export const trials = new WeakMap();
/** The latest answer, so that a new rendering does not flicker. @type {WeakMap<Tag, Answer>} */
const answers = new WeakMap();
/** @type {Map<HTMLElement, {tag: Tag, tickets: number, answer?: Answer}>} */
const shown = new Map();

/**
 * Makes the preview of an experiment, which then follows the input.
 * @param {Tag} tag
 * @param {string} id
 */
export function preview(tag, id = `${idOf(tag)}-table`) {
  const box = make("div", { id, className: "preview" });
  shown.set(box, { tag, tickets: 0, answer: answers.get(tag) });
  fill(box, tag, answers.get(tag) ?? {});
  queueMicrotask(() => refresh(box));
  return box;
}

export const refreshPreviews = () => Promise.all([...shown.keys()].map(refresh));

/** @param {HTMLElement} box */
async function refresh(box) {
  const state = shown.get(box);
  if (!state || !box.isConnected) {
    shown.delete(box);
    return;
  }
  const { tag } = state, ticket = ++state.tickets;
  const request = { ...draft(), experiment: childrenOf("experiment").indexOf(tag), output: trials.get(tag)?.file };
  /** @type {Answer} */
  const answer = await ask("table", request).catch(() => ({})); // the form shows what is wrong
  answer.plot ??= trials.get(tag)?.plot;
  if (ticket !== state.tickets || JSON.stringify(answer) === JSON.stringify(state.answer)) return;
  state.answer = answer;
  answers.set(tag, answer);
  fill(box, tag, answer);
}

/**
 * @param {HTMLElement} box
 * @param {Tag} tag
 * @param {Answer} answer
 */
function fill(box, tag, answer) {
  const focused = box.contains(document.activeElement) ? document.activeElement?.id : "";
  const scrolled = [...box.querySelectorAll(".sheet")].map((sheet) => sheet.scrollLeft);
  box.replaceChildren();
  const panes = [];
  if (answer.measured) panes.push(pane(tag, "measured", get(tag, "name"), answer.measured, box.id));
  if (answer.simulated) panes.push(pane(tag, "simulated", trials.get(tag)?.file ?? "", answer.simulated, box.id));
  if (panes.length) {
    box.append(make("div", { className: "panes" }, ...panes), make("p", { className: "hint" }, `${say("pickHint")} ${trials.has(tag) ? "" : say("trialHint")}`));
  }
  box.append(...(answer.warnings ?? []).map((text) => make("p", { className: "fault warning" }, text)));
  if (answer.plot) box.append(...plot(answer.plot, answer.score ?? ""));
  if (answer.description) box.append(make("details", {}, make("summary", {}, say("howRead")), make("pre", {}, answer.description)));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  // A wide table stays where the user has scrolled it, and starts with the scored column in sight.
  queueMicrotask(() => box.querySelectorAll(".sheet").forEach((sheet, i) => {
    const head = sheet.querySelector("th.value");
    const beyond = head instanceof HTMLElement ? head.offsetLeft + head.offsetWidth - sheet.clientWidth : 0;
    sheet.scrollLeft = scrolled[i] ?? beyond;
  }));
}

/**
 * @param {import("./plot.js").Plots} plots
 * @param {string} score
 */
function plot(plots, score) {
  const drawing = make("div", { className: "plot" }), frame = make("div", { role: "img", ariaLabel: say("fitPlot") }, drawing);
  drawing.dataset.chart = "1";
  const columns = plots.columns.map((column) => ({ ...column, name: say(`plot.${column.name}`) || column.name }));
  enliven(frame, { ...plots, columns }, say("showAll"));
  const simulates = plots.charts?.[0].marks.some((mark) => mark.kind === "line");
  const entry = (/** @type {string} */ className, /** @type {string} */ key) => make("span", {}, make("i", { className }), say(key));
  const tone = plots.charts?.[0].marks.at(-1)?.tone ?? "";
  return [make("p", { className: "legend" }, entry("dot", "plot.measured"), ...(simulates ? [entry(tone, "plot.simulated"), make("strong", {}, score)] : [])), frame];
}

/**
 * @param {Tag} tag
 * @param {"measured" | "simulated"} side
 * @param {string} file
 * @param {Table} table
 * @param {string} prefix of its controls' ids
 */
function pane(tag, side, file, table, prefix) {
  const id = `${prefix}-${side}`, columns = table.columns ?? [], xs = table.x ?? [];
  const pick = (/** @type {string} */ key, /** @type {string} */ value) => {
    // Columns count only under a metric.
    if (!hasMetric(tag)) change(editor.root, "metric", "rmse");
    change(tag, key, value);
  };
  const roleOf = (/** @type {number} */ i) => (i === table.value ? "value" : xs.includes(i) ? "x" : i === table.sigma ? "sigma" : "");
  const heads = columns.map((column, i) => {
    const choice = (/** @type {string} */ role, /** @type {string} */ text, /** @type {(event: MouseEvent) => void} */ onclick) =>
      make("button", { id: `${id}-${role}-${i}`, className: role, title: say(`pick.${role}`), ariaPressed: String(roleOf(i) === role), onclick }, text);
    const pickX = (/** @type {MouseEvent} */ event) => {
      // A column that is marked may be a mere guess, which a click confirms.
      const given = get(tag, `${side}_x`) ? xs : [], others = given.filter((k) => k !== i);
      const joined = event.shiftKey ? [...others, i] : [i];
      pick(`${side}_x`, (given.includes(i) ? others : joined).map((k) => columns[k].choice).join(","));
    };
    return make("th", { scope: "col", className: roleOf(i) },
      choice("value", column.name || String(i + 1), () => pick(`${side}_column`, column.choice)), choice("x", "x", pickX),
      side === "measured" ? choice("sigma", "σ", () => pick("sigma_column", i === table.sigma ? "" : column.choice)) : "");
  });
  const rows = (table.rows ?? []).map((cells, k) => make("tr", {}, make("th", { scope: "row" }, String(table.lines?.[k] ?? "")),
    ...columns.map((_, i) => make("td", { className: roleOf(i), onclick: () => pick(`${side}_column`, columns[i].choice) }, cells[i] ?? ""))));
  const title = make("h3", {}, say(`pane.${side}`), make("code", {}, file));
  const tables = table.tables ?? [];
  if (tables.length > 1) {
    // Until one is chosen, the table in sight is a guess.
    const isChosen = get(tag, `${side}_table`) !== "";
    const options = tables.map((t, i) => make("option", { value: t.choice, selected: isChosen && i === table.table }, `${i + 1}: ${t.title || t.names?.join(" ") || ""} (${say("rows", t.rows)})`));
    const select = make("select", { id: `${id}-choice`, ariaLabel: `${side}_table`, onchange: () => pick(`${side}_table`, select.value) },
      make("option", { value: "" }, say("tableCount", tables.length)), ...options);
    title.append(select);
  }
  const sheet = make("div", { className: "sheet", hidden: columns.length === 0 }, make("table", {}, make("thead", {}, make("tr", {}, make("td"), ...heads)), make("tbody", {}, ...rows)));
  return make("div", { id, className: "pane" }, title, sheet, make("p", { className: "fault", hidden: !table.problem }, table.problem));
}
