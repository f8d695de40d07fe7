// The editor's commands: new, open, save, check, try and run.

import { Refusal, ask, button, find, guarded, loadLanguage, make, part, say, showDialog, showMessage } from "./dom.js";
import { form, helpOf } from "./field.js";
import { isPending, renderForm, showFaults } from "./form.js";
import { adopt, childrenOf, draft, editor, filesInReach } from "./model.js";
import { preview, refreshPreviews, trials } from "./preview.js";
import { allowRunning, duration, follow, renderSearch, short } from "./search.js";

let folder = "";
let hasExample = false;
let checkTimer = 0;
let checks = 0;
let plannedPoints = 0;

const slots = () => Math.round(Number(find("slots", HTMLInputElement).value));

async function refreshFolder() {
  const start = await ask("start");
  ({ folder, schema: editor.schema, example: hasExample } = start);
  editor.files = start.files ?? [];
  find("slots", HTMLInputElement).placeholder = start.slots;
  return /** @type {string} */ (start.first);
}

function showName() {
  const name = editor.path + (editor.changed ? " •" : "");
  Object.assign(part("name"), { textContent: name, title: `${folder}/${editor.path}` });
  document.title = `${name} – mpcotool`;
}

/** Offers the names in the folder to the fields that take one. */
function suggestNames() {
  const files = filesInReach(), folders = new Set(files.map((file) => file.slice(0, Math.max(file.lastIndexOf("/"), 0)) || "."));
  part("files").replaceChildren(...files.map((value) => make("option", { value })));
  part("folders").replaceChildren(...[...folders].map((value) => make("option", { value })));
}

async function check() {
  const ticket = ++checks;
  const answer = await ask("check", draft()).catch((error) => ({ faults: [{ element: "", index: 0, attribute: "", message: error.message }] }));
  if (ticket !== checks) return;
  /** @type {import("./model.js").Fault[]} */
  const faults = answer.faults;
  const errors = faults.filter((fault) => !fault.warning);
  showFaults([...errors.filter((fault) => !isPending(fault)), ...errors.filter(isPending), ...faults.filter((fault) => fault.warning)]);
  plannedPoints = answer.points ?? 0;
  const ready = answer.runs ? say("runs", answer.runs.toLocaleString(document.documentElement.lang)) : say("runsOpen");
  part("verdict").textContent = errors.length ? say(errors.every(isPending) ? "pending" : "faults", errors.length) : ready;
  part("verdict").dataset.faults = String(errors.length);
  allowRunning(errors.length === 0);
  await refreshPreviews();
}

form.changed = () => {
  editor.changed = true;
  checks++;
  delete part("verdict").dataset.faults;
  showName();
  clearTimeout(checkTimer);
  checkTimer = setTimeout(check, 200);
};

/** @param {Partial<typeof editor>} file */
async function show(file) {
  Object.assign(editor, { changed: false }, file);
  const focused = document.activeElement?.id ?? "";
  history.replaceState(null, "", editor.from ? `/#${encodeURIComponent(editor.from)}` : "/");
  part("welcome").hidden = editor.from !== "";
  button("example").hidden = !hasExample;
  showName();
  suggestNames();
  showFaults([]);
  renderForm();
  document.getElementById(focused)?.focus();
  await Promise.all([check(), follow()]);
}

/** @param {string} path */
function showNew(path) {
  for (let n = 2; !path; n++) path = ["input.xml", `input${n}.xml`].find((name) => !editor.files.includes(name)) ?? "";
  const children = ["experiment", "variable"].map((name) => ({ name, attributes: [] }));
  const attributes = [{ name: "algorithm", value: "auto" }, { name: "width", value: "slots" }];
  return show({ path, from: "", source: "", root: { name: "optimize", attributes, children } });
}

/** @param {string} path */
const open = async (path) => show({ path, from: path, ...(await ask("open", { path })) });

const mayDiscard = async () => !editor.changed || showDialog(say("discardTitle"), [say("discardText", editor.path)], say("discard"));

/** @param {string} file */
const isResult = (file) => file.endsWith(".json") && editor.files.includes(file.replace(/(\.fit)?\.json$/, ".journal"));

/**
 * Asks for a file's name, and gives "" if the user thinks better of it.
 * @param {string} title
 * @param {string} value
 */
async function chooseFile(title, value) {
  await refreshFolder();
  const input = make("input", { id: "file-name", value, ariaLabel: title, spellcheck: false });
  const choices = editor.files.filter((file) => /\.(xml|json)$/i.test(file) && !isResult(file))
    .map((file) => make("button", { className: "plain", onclick: () => {
      input.value = file;
      if (value === "") button("dialog-ok").click();
    } }, file));
  const body = [make("p", { className: "help" }, say("fileHint", folder)), input, make("div", { className: "choices" }, ...choices)];
  return (await showDialog(title, body, title.replace("…", ""))) ? input.value.trim() : "";
}

/**
 * @param {string} path
 * @returns {Promise<boolean>}
 */
async function save(path, replace = false) {
  try {
    // What is typed while the file is being written would be lost, so the form waits.
    const focused = document.activeElement;
    part("form").inert = true;
    const saved = await ask("save", { ...draft(), path, replace }).finally(() => {
      part("form").inert = false;
      if (focused instanceof HTMLElement) focused.focus();
    });
    await show({ path, from: path, source: saved.source, root: adopt(saved.root) });
    return true;
  } catch (error) {
    if (!(error instanceof Refusal && error.exists)) throw error;
    return (await showDialog(say("replaceTitle"), [say("replaceText", path)], say("replace"))) && save(path, true);
  }
}

/** @param {boolean} restart */
async function run(restart) {
  if ((editor.changed || !editor.from) && !(await save(editor.path))) return;
  await ask("run", { path: editor.from, slots: slots(), restart });
  await follow();
  button("stop").focus();
}

async function tryOnce() {
  button("try").disabled = true;
  const experiments = childrenOf("experiment"), trial = await ask("try", draft()).finally(renderSearch);
  experiments.forEach((tag, i) => trials.set(tag, trial.experiments[i]));
  const lines = trial.failed ? [say("trialFailed")] : [say("trialGave", short(trial.objective), duration(trial.seconds))];
  if (!trial.failed && plannedPoints) {
    const busy = slots() || Number(find("slots", HTMLInputElement).placeholder);
    lines.push(say("trialTotal", duration((trial.seconds * plannedPoints) / busy)));
  }
  const tables = make("div"), options = experiments.map((tag) => make("option", {}, trials.get(tag)?.label ?? ""));
  const choice = make("select", { id: "trial-experiment", ariaLabel: say("one.experiment"), hidden: experiments.length < 2 }, ...options);
  const showTables = () => tables.replaceChildren(preview(experiments[choice.selectedIndex], "trial-table"));
  Object.assign(choice, { selectedIndex: trial.faulty, onchange: showTables });
  showTables();
  await showDialog(say("try"), [make("p", {}, lines.join(" ")), make("pre", { tabIndex: 0 }, trial.text), choice, tables]);
  tables.remove();
  await refreshPreviews();
}

function showManual() {
  const entries = editor.schema.flatMap((row) => [
    make("dt", {}, `${row.element ? `<${row.element}> ` : ""}${row.name}${row.numbered ? "N" : ""}`), make("dd", {}, helpOf(row))]);
  return showDialog(say("manual"), [make("p", {}, say("manualText")), make("dl", { tabIndex: 0 }, ...entries)]);
}

/** @type {Record<string, () => Promise<unknown>>} */
const commands = {
  "new": async () => {
    await refreshFolder();
    return (await mayDiscard()) && showNew("");
  },
  "open": async () => {
    const path = (await mayDiscard()) && (await chooseFile(say("open"), ""));
    return path && open(path);
  },
  "save": () => save(editor.path),
  "save-as": async () => {
    const path = await chooseFile(say("saveAs"), editor.path);
    return path && save(path);
  },
  "example": async () => {
    if (!(await mayDiscard())) return;
    const { path } = await ask("example");
    await refreshFolder();
    await open(path);
  },
  "manual": showManual,
  "try": tryOnce,
  "run": () => run(false),
  "restart": () => run(true),
  "stop": async () => {
    await ask("stop", { path: editor.from });
    await follow();
    button("run").focus();
  },
};

async function start() {
  const languages = find("language", HTMLSelectElement);
  const known = [...languages.options].map((option) => option.value);
  languages.value = [localStorage.getItem("language") ?? "", ...navigator.languages].map((tag) => tag.slice(0, 2)).find((tag) => known.includes(tag)) ?? "en";
  languages.onchange = guarded(async () => {
    localStorage.setItem("language", languages.value);
    await loadLanguage(languages.value);
    renderForm();
    await check();
  });
  for (const [id, command] of Object.entries(commands)) button(id).onclick = guarded(command);
  addEventListener("beforeunload", (event) => editor.changed && event.preventDefault());
  // Whoever comes back from another window may have added files.
  addEventListener("focus", () => refreshFolder().then(suggestNames, () => {}));
  addEventListener("keydown", (event) => {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    button("save").click();
  });
  await loadLanguage(languages.value);
  const named = await refreshFolder();
  const first = decodeURIComponent(location.hash.slice(1)) || named || (editor.files.includes("input.xml") ? "input.xml" : "");
  if (!editor.files.includes(first)) return showNew(first);
  return open(first).catch(async (error) => {
    await showNew("");
    showMessage(error.message);
  });
}

guarded(start)();
