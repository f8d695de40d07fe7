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

/** @param {Tag} tag */
export const kindOf = (tag) => (tag === editor.root ? "" : tag.name.toLowerCase());

/** @param {string} kind */
export const childrenOf = (kind) => (editor.root.children ?? []).filter((tag) => kindOf(tag) === kind);

/**
 * Gives the usual spelling of an attribute, or "" if it is unknown.
 * @param {Tag} tag
 * @param {string} name
 */
export function keyOf(tag, name) {
  const lower = name.toLowerCase();
  const [, stem, number] = /^(.*?)0*([1-9]\d*)?$/.exec(lower) ?? [];
  const row = editor.schema.find((row) => row.element === kindOf(tag) &&
    (row.numbered ? row.name === stem && number : row.name === lower || row.aliases?.includes(lower)));
  return row ? row.name + (row.numbered ? number : "") : "";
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
function setting(key) {
  return chosen(editor.schema.find((row) => !row.element && row.name === key)?.choices ?? [], get(editor.root, key));
}

/**
 * Tells whether the method and the other settings make use of an attribute.
 * @param {Row} row
 * @param {Tag} tag
 */
export function applies(row, tag) {
  const climbs = Number(setting("nsteps")) > 0 || Number(setting("nfinal_steps")) > 0;
  /** @type {Record<string, boolean>} */
  const conditions = {
    "": true,
    "climbing": climbs,
    "random climbing": climbs && setting("climbing") === "random",
    "norm p": setting("norm") === "p",
    "private folders": setting("workdir") === "private",
    "the files protocol": setting("protocol") !== "stream",
    "a metric": Boolean(setting("metric") || get(tag, "metric")),
  };
  return (row.methods?.includes(setting("algorithm")) ?? true) && conditions[row.when ?? ""];
}

/** @param {Row} row */
export const isRequired = (row) => Boolean(row.required || row.requiredBy?.includes(setting("algorithm")));
