// The panel that follows a search, whoever has started it.

import { ask, button, find, make, part, say } from "./dom.js";
import { editor } from "./model.js";
import { shape } from "./plot.js";

/**
 * @typedef {{stop_reason: string, objective: number | null, parameters: Record<string, number>, standard_errors?: Record<string, number | null>,
 *   evaluations: number, failures: number, planned_evaluations?: number, seconds_left?: number, slots: number, ranks: number,
 *   convergence?: [number, number][], warnings?: string[], error?: string, starts?: number, starts_agreed?: number}} Summary
 * @typedef {{summary?: Summary | null, ours?: boolean, resumable?: boolean, log?: string}} State
 */

/** The report has the others. */
const mostParameters = 200;

/** @type {State} */
let state = {};
let runnable = false;
let timer = 0;
let asked = 0;

/**
 * @param {number} x
 * @param {number} digits
 */
export const short = (x, digits = 6) => {
  const rounded = Number(x.toPrecision(digits));
  return rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e7) ? rounded.toExponential() : String(rounded);
};

/** @param {number} seconds */
export function duration(seconds) {
  const [size, unit] = seconds >= 172800 ? [86400, "day"] : seconds >= 7200 ? [3600, "hour"] : seconds >= 120 ? [60, "minute"] : [1, "second"];
  return (seconds / size).toLocaleString(document.documentElement.lang, { style: "unit", unit, maximumSignificantDigits: 2 });
}

/** @param {boolean} sound whether the input has no faults */
export function allowRunning(sound) {
  runnable = sound;
  renderSearch();
}

/** Asks for the state now, and again soon. */
export async function follow() {
  clearTimeout(timer);
  const ticket = ++asked;
  const answer = editor.from ? await ask("state", { path: editor.from }).catch(() => state) : {};
  if (ticket !== asked) return;
  if (state.ours && !answer.ours && !answer.summary) find("log-box", HTMLDetailsElement).open = true;
  state = answer;
  renderSearch();
  timer = setTimeout(follow, state.ours ? 250 : 1500);
}

export function renderSearch() {
  const s = state.summary;
  const running = Boolean(state.ours || s?.stop_reason === "running");
  Object.assign(button("run"), { textContent: say(state.resumable ? "resume" : "run"), hidden: Boolean(state.ours), disabled: running || !runnable });
  Object.assign(button("restart"), { hidden: !state.resumable, disabled: !runnable });
  button("stop").hidden = !state.ours;
  button("try").disabled = running || !runnable;
  part("log-box").hidden = !state.log;
  if (part("log").textContent !== (state.log ?? "")) part("log").textContent = state.log ?? "";
  part("search").hidden = !s;
  if (!s) return;

  const label = say(running && !state.ours ? "state.elsewhere" : `state.${s.stop_reason}`) || say("state.interrupted");
  if (part("state").textContent !== label) part("state").textContent = label;
  part("state").dataset.reason = s.stop_reason;
  find("report", HTMLAnchorElement).href = `report?path=${encodeURIComponent(editor.from)}`;
  const bar = find("bar", HTMLProgressElement);
  bar.hidden = !running && !(state.resumable && s.planned_evaluations);
  if (s.planned_evaluations) Object.assign(bar, { max: s.planned_evaluations, value: s.evaluations });
  else bar.removeAttribute("value");
  part("progress").textContent = [
    say("points", s.evaluations + (s.planned_evaluations ? ` / ${s.planned_evaluations}` : "")),
    s.failures ? say("failures", s.failures) : "",
    running && s.seconds_left ? say("left", duration(s.seconds_left)) : "",
    s.starts && s.starts > 1 ? say("agreed", s.starts_agreed ?? 0, s.starts) : "",
    s.ranks > 1 ? say("ranks", s.ranks) : "",
  ].filter(Boolean).join(" · ");
  drawConvergence(s);
  const row = (/** @type {string[]} */ [name, ...cells]) => make("tr", {}, make("th", { scope: "row" }, name), ...cells.map((cell) => make("td", {}, cell)));
  const errorOf = (/** @type {string} */ name) => (typeof s.standard_errors?.[name] === "number" ? `± ${short(s.standard_errors[name], 3)}` : "");
  part("best").replaceChildren(
    ...(s.objective === null ? [] : [row([say("objective"), short(s.objective, 7), ""])]),
    ...Object.entries(s.parameters ?? {}).slice(0, mostParameters).map(([name, value]) => row([name, short(value, 7), errorOf(name)])),
    make("caption", {}, ...[...(s.warnings ?? []), ...(s.error ? [s.error] : [])].map((text) => make("p", { className: "fault warning" }, text))));
}

/** @param {Summary} s */
function drawConvergence(s) {
  const chart = find("chart", SVGSVGElement), steps = s.convergence ?? [];
  chart.ariaLabel = say("convergence");
  chart.toggleAttribute("hidden", steps.length === 0);
  if (steps.length === 0) return;
  const [left, right, top, bottom] = [52, 336, 8, 100];
  const high = steps[0][1], low = steps[steps.length - 1][1];
  const scale = low > 0 ? Math.log : (/** @type {number} */ x) => x;
  const x = (/** @type {number} */ count) => left + ((right - left) * count) / s.evaluations;
  const y = (/** @type {number} */ value) => bottom - 4 - ((bottom - top - 4) * (scale(value) - scale(low))) / (scale(high) - scale(low) || 1);
  const path = steps.map(([count, value], i) => (i ? `H${x(count)}V${y(value)}` : `M${x(count)},${y(value)}`)).join("");
  chart.replaceChildren(
    shape("path", { class: "frame", d: `M${left},${top}V${bottom}H${right}` }),
    shape("path", { class: "curve", d: `${path}H${right}` }),
    shape("text", { x: left - 4, y: top + 4, "text-anchor": "end" }, high > low ? short(high, 3) : ""),
    shape("text", { x: left - 4, y: bottom - 1, "text-anchor": "end" }, short(low, 3)),
    shape("text", { x: left, y: bottom + 13 }, "0"),
    shape("text", { x: right, y: bottom + 13, "text-anchor": "end" }, String(s.evaluations)));
}
