// Zoom and hover for the charts of the report and the editor. A chart keeps the
// drawing that it came with until it is zoomed, and is then drawn from its columns.

/**
 * @typedef {{name?: string, date?: boolean, texts?: string[], values: (number | null)[]}} Column A null breaks a line.
 * @typedef {{low: number, high: number, log?: boolean, date?: boolean}} Axis A log axis holds the logarithms of its ends.
 * @typedef {{kind: "dots" | "line" | "band", tone: string, opacity: number, width: number, columns: number[], shown?: number[]}} Mark
 *   Its columns are x, y and, for a band, the top; shown are those that appear on hover.
 * @typedef {{size: number[], frame: number[], x: Axis, y: Axis, zoomable?: boolean, marks: Mark[]}} Chart
 *   The frame is left, top, right and bottom.
 * @typedef {{columns: Column[], charts: Chart[] | null}} Plots
 * @typedef {[at: number, label: string]} Tick
 */

const minute = 60, hour = 3600, day = 86400, year = 365.25 * day, month = year / 12;
const dateSteps = [1, 2, 5, 10, 30, minute, 2 * minute, 5 * minute, 10 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour,
  day, 2 * day, 4 * day, 7 * day, 14 * day, month, 2 * month, 3 * month, 6 * month];
const latestDate = 2.5e11;
// In the units of a chart's size:
const tickWidth = 75, tickHeight = 22, hoverReach = 24, shortestDrag = 5;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {number} x */
function numberText(x) {
  const rounded = Number(x.toPrecision(14));
  return rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e9) ? rounded.toExponential().replace("+", "") : String(rounded);
}

/** @param {number} seconds */
const isoText = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ");

/**
 * @param {Column} column
 * @param {number} row
 */
function cellText(column, row) {
  const x = column.values[row];
  if (column.texts) return column.texts[row];
  if (x === null) return "-";
  return column.date && Math.abs(x) < latestDate ? isoText(x).replace(/( 00:00)?:00$/, "") : numberText(x);
}

/** @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * @param {Axis} axis
 * @param {number} step
 */
function multiples({ low, high }, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/**
 * @param {Axis} axis
 * @param {number} least the shortest step
 * @returns {Tick[]}
 */
function dateTicks(axis, least) {
  const step = dateSteps.find((length) => length >= least) ?? year * Math.max(roundStep(least / year), 1);
  if (step < day) return multiples(axis, step).map((at) => [at, step < minute ? isoText(at).slice(11) : isoText(at).slice(5, 16)]);
  if (step < month) {
    const isRound = (/** @type {number} */ date) => step === day || ((date - 1) % (step / day) === 0 && date <= 28);
    return multiples(axis, day).filter((at) => isRound(new Date(at * 1000).getUTCDate())).map((at) => [at, isoText(at).slice(0, 10)]);
  }
  const [first, last] = [axis.low, axis.high].map((at) => 12 * new Date(at * 1000).getUTCFullYear());
  return multiples({ low: first, high: last + 12 }, Math.round(step / month)).map((months) => new Date(0).setUTCFullYear(0, months) / 1000)
    .filter((at) => at >= axis.low && at <= axis.high).map((at) => [at, isoText(at).slice(0, step < year ? 7 : 4)]);
}

/**
 * @param {Axis} axis
 * @param {number} most
 * @returns {Tick[]}
 */
function ticksOf(axis, most) {
  const least = (axis.high - axis.low) / Math.max(Math.floor(most), axis.date ? 4 : 5);
  if (axis.date && Math.max(-axis.low, axis.high) < latestDate) return dateTicks(axis, least);
  if (!axis.log) return multiples(axis, roundStep(least)).map((at) => [at, numberText(at)]);
  if (axis.high - axis.low >= 2) return multiples(axis, Math.max(roundStep(least), 1)).map((at) => [at, numberText(10 ** at)]);
  return ticksOf({ low: 10 ** axis.low, high: 10 ** axis.high }, most).map(([at, label]) => [Math.log10(at), label]);
}

/**
 * @param {Axis} axis
 * @param {number} x
 */
const scaled = (axis, x) => (axis.log ? Math.log10(x) : x);

/** One chart on the page. */
class View {
  /**
   * @param {HTMLElement} box holds the drawing, or nothing
   * @param {Chart} chart
   * @param {Column[]} columns
   * @param {string} showAll the text of the button that ends a zoom
   */
  constructor(box, chart, columns, showAll) {
    this.chart = chart;
    this.columns = columns;
    this.x = chart.x;
    this.y = chart.y;
    /** The views that zoom with this one. @type {View[]} */
    this.group = [this];
    /** Where a drag has begun. @type {number | null} */
    this.anchor = null;
    this.svg = box.querySelector("svg") ?? box.appendChild(shape("svg", { viewBox: `0 0 ${chart.size.join(" ")}` }));
    this.original = this.svg.querySelector("g");
    this.drawing = this.svg.appendChild(shape("g", {}));
    this.overlay = this.svg.appendChild(shape("g", {}));
    this.values = box.appendChild(Object.assign(document.createElement("div"), { className: "values", hidden: true }));
    this.svg.addEventListener("pointermove", (event) => this.move(event));
    this.svg.addEventListener("pointerleave", () => this.clear());
    this.reset = Object.assign(document.createElement("button"), { textContent: showAll, hidden: true, onclick: () => this.zoomGroup(null) });
    if (!chart.zoomable) return;
    box.classList.add("zoomable");
    box.append(this.reset);
    this.svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.anchor = this.locate(event)[0];
      this.svg.setPointerCapture(event.pointerId);
    });
    this.svg.addEventListener("pointerup", (event) => this.endDrag(this.locate(event)[0]));
    this.svg.addEventListener("pointercancel", () => this.endDrag(this.anchor ?? 0));
    this.svg.addEventListener("dblclick", () => this.zoomGroup(null));
    if (!this.original) this.zoom(null);
  }

  /** @param {MouseEvent} event */
  locate(event) {
    const box = this.svg.getBoundingClientRect(), scale = this.chart.size[0] / box.width;
    return [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale];
  }

  /** @param {number} at on the axis's own scale */
  across(at) {
    const [left, , right] = this.chart.frame;
    return left + ((right - left) * (at - this.x.low)) / (this.x.high - this.x.low);
  }

  /** @param {number} at on the axis's own scale */
  down(at) {
    const [, top, , bottom] = this.chart.frame;
    return bottom + ((top - bottom) * (at - this.y.low)) / (this.y.high - this.y.low);
  }

  clear() {
    this.overlay.replaceChildren();
    this.values.hidden = true;
  }

  /** @param {PointerEvent} event */
  move(event) {
    const [x, y] = this.locate(event), [, top, , bottom] = this.chart.frame;
    this.clear();
    if (this.anchor === null) this.hover(x, y);
    else this.overlay.append(shape("rect", { class: "selection", x: Math.min(x, this.anchor), y: top, width: Math.abs(x - this.anchor), height: bottom - top }));
  }

  /**
   * Shows the values of the nearest point.
   * @param {number} x
   * @param {number} y
   */
  hover(x, y) {
    let nearest = { distance: hoverReach, row: 0, x, y, shown: /** @type {number[]} */ ([]) };
    for (const { columns, shown } of this.chart.marks) {
      const [xs, ys] = columns.map((n) => this.columns[n].values);
      for (let row = 0; shown && row < xs.length; row++) {
        const at = scaled(this.x, xs[row] ?? NaN), across = this.across(at), down = this.down(scaled(this.y, ys[row] ?? NaN));
        const distance = Math.hypot(across - x, down - y);
        if (distance <= nearest.distance && at >= this.x.low && at <= this.x.high) nearest = { distance, row, x: across, y: down, shown };
      }
    }
    if (nearest.shown.length === 0) return;
    this.overlay.append(shape("circle", { class: "ring", cx: nearest.x, cy: nearest.y, r: 4 }));
    const lines = nearest.shown.map((n) => `${this.columns[n].name}: ${cellText(this.columns[n], nearest.row)}`);
    Object.assign(this.values, { hidden: false, textContent: lines.join("\n") });
    const box = this.svg.getBoundingClientRect(), scale = box.width / this.chart.size[0];
    const onRight = box.left + nearest.x * scale > innerWidth / 2;
    Object.assign(this.values.style, {
      left: `${nearest.x * scale}px`, top: `${nearest.y * scale}px`, translate: `${onRight ? "calc(-100% - 12px)" : "12px"} -50%`,
    });
  }

  /** @param {number} end */
  endDrag(end) {
    const start = this.anchor ?? end, [left, , right] = this.chart.frame;
    this.anchor = null;
    if (Math.abs(end - start) < shortestDrag) return;
    const [low, high] = [Math.min(start, end), Math.max(start, end)]
      .map((at) => this.x.low + (this.x.high - this.x.low) * Math.min(Math.max((at - left) / (right - left), 0), 1));
    if (high - low > 1e-12 * Math.abs(high)) this.zoomGroup({ ...this.x, low, high });
  }

  /** @param {Axis | null} x null shows all */
  zoomGroup(x) {
    for (const view of this.group) view.zoom(x);
  }

  /** @param {Axis | null} x null shows all */
  zoom(x) {
    this.x = x ?? this.chart.x;
    this.y = x ? this.fitted() : this.chart.y;
    this.reset.hidden = !x;
    this.clear();
    this.original?.setAttribute("display", x ? "none" : "inline");
    this.drawing.replaceChildren(...(x || !this.original ? this.draw() : []));
  }

  /** Gives a y axis for the rows that are in sight. */
  fitted() {
    let low = Infinity, high = -Infinity;
    for (const mark of this.chart.marks) {
      const [xs, ...lists] = mark.columns.map((n) => this.columns[n].values);
      xs.forEach((x, row) => {
        if (x === null || x < this.x.low || x > this.x.high) return;
        for (const list of lists) {
          const y = scaled(this.y, list[row] ?? NaN);
          if (Number.isFinite(y)) [low, high] = [Math.min(low, y), Math.max(high, y)];
        }
      });
    }
    const margin = (high - low) / 30;
    return margin > 1e-13 * Math.abs(high) && margin < Infinity ? { ...this.y, low: low - margin, high: high + margin } : this.chart.y;
  }

  draw() {
    const [left, top, right, bottom] = this.chart.frame, [width, height] = this.chart.size;
    const xTicks = ticksOf(this.x, width / tickWidth), yTicks = ticksOf(this.y, height / tickHeight);
    const rules = [`M${left},${top}V${bottom}H${right}`, ...yTicks.map(([at]) => `M${left - 3},${this.down(at)}H${right}`), ...xTicks.map(([at]) => `M${this.across(at)},${bottom}v3`)];
    const frame = [left, top, right - left, bottom - top];
    return [
      shape("path", { class: "grid", d: rules.join("") }),
      ...xTicks.map(([at, label]) => shape("text", { "class": "tick", "x": this.across(at), "y": bottom + 12, "text-anchor": "middle" }, label)),
      ...yTicks.map(([at, label]) => shape("text", { "class": "tick", "x": left - 5, "y": this.down(at) + 3, "text-anchor": "end" }, label)),
      // An inner svg cuts off what leaves the frame.
      shape("svg", { x: left, y: top, width: frame[2], height: frame[3], viewBox: frame.join(" ") }, ...this.chart.marks.map((mark) => this.path(mark))),
    ];
  }

  /** @param {Mark} mark */
  path(mark) {
    const [xs, ys, tops] = mark.columns.map((n) => this.columns[n].values);
    const side = (/** @type {number} */ row) => Number((xs[row] ?? NaN) > this.x.high) - Number((xs[row] ?? NaN) < this.x.low);
    /** @type {number[][]} */
    const stretches = [[]];
    xs.forEach((x, row) => {
      const unseen = side(row) !== 0 && side(row) === side(Math.max(row - 1, 0)) && side(row) === side(Math.min(row + 1, xs.length - 1));
      if (x !== null && ys[row] !== null && tops?.[row] !== null && !unseen) stretches[stretches.length - 1].push(row);
      else if (stretches[stretches.length - 1].length) stretches.push([]);
    });
    const points = (/** @type {number[]} */ rows, /** @type {Column["values"]} */ list) =>
      rows.map((row) => `${this.across(xs[row] ?? 0).toFixed(1)},${this.down(scaled(this.y, list[row] ?? 0)).toFixed(1)}`);
    const d = stretches.filter((rows) => rows.length).map((rows) => {
      if (mark.kind === "band") return `M${points(rows, ys).join("L")}L${points(rows, tops).reverse().join("L")}`;
      return mark.kind === "dots" || rows.length === 1 ? `M${points(rows, ys).join("ZM")}Z` : `M${points(rows, ys).join("L")}`;
    }).join("");
    // Dots grow as fewer are in sight.
    const width = mark.kind === "dots" ? Math.max(mark.width, Math.min(5, 40 / Math.sqrt(stretches.flat().length))) : mark.width;
    const path = shape("path", { d, "opacity": mark.opacity, "fill": "none", "stroke-width": width });
    path.style.setProperty(mark.kind === "band" ? "fill" : "stroke", `var(--${mark.tone})`);
    return path;
  }
}

/**
 * Brings to life each element under root that has data-chart, the number of its chart from 1.
 * @param {ParentNode} root
 * @param {Plots} plots
 */
export function enliven(root, plots, showAll = "Show all") {
  /** @type {Map<number, View[]>} */
  const groups = new Map();
  for (const box of root.querySelectorAll("[data-chart]")) {
    const chart = plots.charts?.[Number(box.getAttribute("data-chart")) - 1];
    if (!chart || !(box instanceof HTMLElement)) continue;
    const view = new View(box, chart, plots.columns, showAll);
    if (!chart.zoomable) continue;
    const xColumn = chart.marks[0].columns[0];
    view.group = groups.get(xColumn) ?? [];
    view.group.push(view);
    groups.set(xColumn, view.group);
  }
}

export function enlivenPage() {
  enliven(document, JSON.parse(document.getElementById("plots")?.textContent ?? ""));
}
