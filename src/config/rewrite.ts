// Writes a changed config into its file's text, touching only the keys that changed, so that comments and order stay.
import { setImmediate as giveWay } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { Document, isMap, isNode, isScalar, isSeq, Pair, parseDocument, Scalar, visit, YAMLMap, YAMLSeq } from "yaml";
import { keyWord, NULL_WORD, YAML_OPTIONS } from "./document.ts";
import { CONFIG_FIELDS, type Field } from "./fields.ts";
import { type LoadedConfig, parseConfig } from "./load.ts";
import type { Config } from "./schema.ts";
import { isRecord } from "./values.ts";

const STYLE = { lineWidth: 0, flowCollectionPadding: false };

/** Written even at their defaults: the format's number, and what would shift if a port above were removed. */
const PINNED_KEYS = ["version", "name", "tcp_port"];

/** These tell one list entry from another better than any other key. */
const IDENTIFYING_KEYS = ["device", "name", "id", "host"];

type Values = Record<string, unknown>;

const valuesOf = (value: unknown): Values => isRecord(value) ? value : {};
const itemsOf = (value: unknown): unknown[] => Array.isArray(value) ? value : [];

function scalarNode(value: unknown): Scalar {
  const node = new Scalar(String(value));
  const bare = typeof value !== "string" || (/^[a-z/]([\w ./-]*\w)?$/i.test(value) && !NULL_WORD.test(value));
  node.type = bare ? Scalar.PLAIN : Scalar.QUOTE_DOUBLE;
  return node;
}

function defaultsOf(fields: readonly Field[]): Values {
  return Object.fromEntries(
    fields.map((each) => [each.key, each.kind === "section" ? defaultsOf(each.fields) : each.default]),
  );
}

function likeness(a: unknown, b: unknown): number {
  if (!isRecord(a) || !isRecord(b)) return a === b ? 1 : 0;
  const shared = Object.keys(a).filter((key) => a[key] !== null && isDeepStrictEqual(a[key], b[key]));
  return shared.reduce((sum, key) => sum + (IDENTIFYING_KEYS.includes(key) ? 100 : 1), 0);
}

/** For each entry of `after`, the place in `before` of the entry that it was made from, if any. */
function ancestry(before: unknown[], after: unknown[]): Map<number, number> {
  const pairs = after.flatMap((item, to) => before.map((old, from) => ({ from, to, score: likeness(old, item) })));
  const sources = new Map<number, number>();
  const used = new Set<number>();
  for (const { from, to } of pairs.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score)) {
    if (sources.has(to) || used.has(from)) continue;
    sources.set(to, from);
    used.add(from);
  }
  return sources;
}

function editList(node: unknown, field: Field, before: unknown[], after: unknown[]): YAMLSeq {
  const list = isSeq(node) ? node : new YAMLSeq();
  const old = list.items;
  const sources = ancestry(before.slice(0, old.length), after);
  list.items = after.map((item, to) => {
    const from = sources.get(to);
    if (field.kind === "addresses") return from === undefined ? scalarNode(item) : old[from];
    if (from === undefined) return editGroup(null, field.fields, defaultsOf(field.fields), valuesOf(item), true);
    return editGroup(old[from], field.fields, valuesOf(before[from]), valuesOf(item), from !== to);
  });
  if (old.length === 0 || after.length === 0) list.flow = after.length === 0;
  return list;
}

function editValue(node: unknown, field: Field, before: unknown, after: unknown): YAMLMap | YAMLSeq | Scalar {
  if (field.kind === "section") return editGroup(node, field.fields, valuesOf(before), valuesOf(after), false);
  return Array.isArray(after) ? editList(node, field, itemsOf(before), after) : scalarNode(after);
}

function editGroup(node: unknown, fields: readonly Field[], before: Values, after: Values, pin: boolean): YAMLMap {
  const map = isMap(node) ? node : new YAMLMap();
  if (map.items.length === 0) map.flow = false;
  for (const field of fields) {
    const [old, value] = [before[field.key], after[field.key]];
    const pinned = pin && PINNED_KEYS.includes(field.key) && value !== null;
    if (!pinned && isDeepStrictEqual(old, value)) continue;
    const pair = map.items.find(({ key }) => keyWord(key) === field.key) ?? new Pair<unknown>(new Scalar(field.key));
    if (!map.items.includes(pair)) {
      // A single value goes above the long lists, where it is seen.
      const firstList = map.items.findIndex((each) => isSeq(each.value) && each.value.items.some(isMap));
      map.items.splice(field.kind === "list" || firstList < 0 ? map.items.length : firstList, 0, pair);
    }
    const edited = editValue(pair.value, field, old, value);
    if (isNode(pair.value) && pair.value !== edited) {
      Object.assign(edited, { comment: pair.value.comment, commentBefore: pair.value.commentBefore });
    }
    // After a block, a comment that stood beside its key would be written below its last line.
    if (!isScalar(edited) && !edited.flow && edited.comment && !(isNode(pair.value) && isBlock(pair.value))) {
      Object.assign(edited, { commentBefore: edited.comment, comment: null });
    }
    pair.value = edited;
  }
  return map;
}

function isBlock(node: object): boolean {
  return "srcToken" in node && isRecord(node.srcToken) && String(node.srcToken.type).startsWith("block-");
}

/** The parser gives the comment above a list's first entry to the list. It must move or go with that entry. */
function attachFirstComments(document: Document, text: string): void {
  visit(document, {
    Seq(_, list) {
      const [first] = list.items;
      if (!isMap(first) || !list.commentBefore) return;
      const above = text.slice(0, list.range?.[0]).split("\n").slice(0, -1);
      const own = above.length - 1 - above.findLastIndex((line) => !line.trimStart().startsWith("#"));
      if (own === 0) return;
      const lines = list.commentBefore.split("\n");
      first.commentBefore = lines.splice(-own).join("\n");
      list.commentBefore = lines.join("\n") || null;
    },
  });
}

/** A config as a new file: what differs from the defaults. */
export function renderConfig(config: Config, comment: string | null = null): string {
  const document = new Document(editGroup(null, CONFIG_FIELDS, defaultsOf(CONFIG_FIELDS), config, true), YAML_OPTIONS);
  document.commentBefore = comment;
  return document.toString(STYLE);
}

function commentsOf(document: Document): string | null {
  const comments = [document.commentBefore];
  visit(document, { Node: (_, node) => void comments.push(node.commentBefore ?? null, node.comment ?? null) });
  return [...comments, document.comment].filter(Boolean).join("\n") || null;
}

function isJson(text: string): boolean {
  try {
    return isRecord(JSON.parse(text));
  } catch {
    return false;
  }
}

/** Parsing, printing and parsing again each take milliseconds, so the bus is served between them. */
export async function rewriteConfig(
  { config: before, text }: Pick<LoadedConfig, "config" | "text">,
  after: Config,
): Promise<string> {
  // Whatever wrote JSON may want to read it again.
  if (isJson(text)) return `${JSON.stringify(after, null, 2)}\n`;
  await giveWay();
  const document: Document = parseDocument(text, { ...YAML_OPTIONS, keepSourceTokens: true });
  await giveWay();
  const comments = commentsOf(document);
  if (isMap(document.contents)) {
    try {
      attachFirstComments(document, text);
      editGroup(document.contents, CONFIG_FIELDS, before, after, false);
      const edited = document.toString(STYLE);
      await giveWay();
      if (isDeepStrictEqual(parseConfig(Buffer.from(edited), "").config, after)) return edited;
    } catch {
      // An entry that held an anchor is gone.
    }
  }
  // With anchors, one edit can change several places. The file is then written anew, with its comments on top.
  return renderConfig(after, comments);
}
