// The input file as a tree, read through the attribute table.

/**
 * @typedef {{element: string, name: string, aliases?: string[], numbered?: boolean, group: string, kind: string,
 *   default?: string, choices?: string[], methods?: string[], when?: string, required?: boolean, requiredBy?: string[], help: string}} Row
 * @typedef {{name: string, value: string}} Attribute
 * @typedef {{name: string, origin?: number, attributes: Attribute[] | null, children?: Tag[]}} Tag
 * @typedef {{element: string, index: number, attribute: string, message: string, warning: boolean}} Fault
 */

export const editor = {
  /** @type {Row[]} */
  schema: [],
  /** The files near the top of the editor's folder. @type {string[]} */
  files: [],
  /** @type {Tag} */
  root: { name: "optimize", attributes: [] },
  path: "",
  /** The name under which the file was read or last saved, and its bytes then, in base64. */
  from: "",
  source: "",
  changed: false,
};

/** What the server needs to know the file as it would be saved. */
export const draft = () => ({ path: editor.path, from: editor.from, source: editor.source, root: editor.root });

/** The files that the input can name, as it would name them. */
export function filesInReach() {
  const dir = editor.path.slice(0, editor.path.lastIndexOf("/") + 1);
  return editor.files.filter((file) => file.startsWith(dir)).map((file) => file.slice(dir.length));
}

/** @param {Tag} tag */
export const kindOf = (tag) => (tag === editor.root ? "" : tag.name.toLowerCase());

/** @param {string} kind */
export const childrenOf = (kind) => (editor.root.children ?? []).filter((tag) => kindOf(tag) === kind);

/** @param {string} kind */
export const rowsOf = (kind) => editor.schema.filter((row) => row.element === kind && !row.numbered);

/**
 * @param {string} kind
 * @param {string} name
 */
export const rowOf = (kind, name) => /** @type {Row} */ (editor.schema.find((row) => row.element === kind && row.name === name));

/**
 * Takes a saved tree's word for where each child stands in the file, and keeps the
 * tags themselves, to which the form's state is tied.
 * @param {Tag} saved
 */
export function adopt(saved) {
  /** @type {Map<string, Tag[]>} */
  const ours = new Map();
  for (const tag of editor.root.children ?? []) {
    if (!ours.get(kindOf(tag))?.push(tag)) ours.set(kindOf(tag), [tag]);
  }
  const children = (saved.children ?? []).map((tag) => Object.assign(ours.get(kindOf(tag))?.shift() ?? {}, tag));
  return Object.assign(editor.root, saved, { children });
}

/** @type {Map<string, string>} */
const keys = new Map();

/**
 * Gives the usual spelling of an attribute, or "" if it is unknown.
 * @param {Tag} tag
 * @param {string} name
 */
export function keyOf(tag, name) {
  const lower = name.toLowerCase(), both = `${kindOf(tag)} ${lower}`;
  if (!keys.has(both)) {
    const [, stem, number] = /^(.*?)0*([1-9]\d*)?$/.exec(lower) ?? [];
    const row = editor.schema.find((row) => row.element === kindOf(tag) &&
      (row.numbered ? row.name === stem && number : row.name === lower || row.aliases?.includes(lower)));
    keys.set(both, row ? row.name + (row.numbered ? number : "") : "");
  }
  return keys.get(both) ?? "";
}

/**
 * @param {Tag} tag
 * @param {string} key
 */
export const attributeOf = (tag, key) => tag.attributes?.find((attribute) => keyOf(tag, attribute.name) === key);

/**
 * @param {Tag} tag
 * @param {string} key
 */
export const get = (tag, key) => attributeOf(tag, key)?.value ?? "";

/**
 * @param {Tag} tag
 * @param {string} key
 * @param {string} value "" removes the attribute
 */
export function set(tag, key, value) {
  const attribute = attributeOf(tag, key);
  if (value === "") tag.attributes = (tag.attributes ?? []).filter((other) => other !== attribute);
  else if (attribute) attribute.value = value;
  else (tag.attributes ??= []).push({ name: key, value });
}

/**
 * Gives the choice that a value spells, or else the value.
 * @param {string[]} choices
 * @param {string} value
 */
export function chosen(choices, value) {
  const bare = (/** @type {string} */ text) => text.toLowerCase().replace(/[-_\s]/g, "");
  return choices.find((choice) => bare(choice) === bare(value)) ?? value;
}

/** @param {string} key */
const setting = (key) => chosen(rowOf("", key).choices ?? [], get(editor.root, key));

/** @param {Tag} experiment */
export const hasMetric = (experiment) => Boolean(get(editor.root, "metric") || get(experiment, "metric"));

/** Tells, for the settings as they are now, which attributes count and which must be given. */
export function relevance() {
  const algorithm = setting("algorithm");
  const climbs = Number(setting("nsteps")) > 0 || Number(setting("nfinal_steps")) > 0;
  /** @type {Record<string, boolean>} */
  const conditions = {
    "climbing": climbs,
    "random climbing": climbs && setting("climbing") === "random",
    "norm p": setting("norm") === "p",
    "private folders": setting("workdir") === "private" || setting("folder") !== "",
    "the files protocol": setting("protocol") !== "stream",
  };
  return {
    /**
     * @param {Row} row
     * @param {Tag} tag
     */
    applies: (row, tag) => (row.methods?.includes(algorithm) ?? true) && (row.when === "a metric" ? hasMetric(tag) : conditions[row.when ?? ""] ?? true),
    /** @param {Row} row */
    isRequired: (row) => Boolean(row.required || row.requiredBy?.includes(algorithm)),
  };
}
