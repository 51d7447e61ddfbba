// One build. It is always a whole one, since Dash's updates leave stale files and miss imports.

import { AsyncLocalStorage } from "node:async_hooks";
import { posix } from "node:path";
import { format } from "node:util";

import { decode, digest, fileSystems } from "./files.mjs";
import { fileTypes, packTypes, places } from "./tables.mjs";

const OUT = "builds/";

/** Dash's messages often name no file, so this holds the ones that it is working on. */
const working = new AsyncLocalStorage();

function naming(owner, method, fileOf) {
  const original = owner[method];
  owner[method] = function (...given) {
    const files = [...(working.getStore() ?? []), fileOf(this, ...given)];
    return working.run(files, () => original.apply(this, given));
  };
}

export function nameScriptsInMessages({ Component, Command }) {
  for (const [{ prototype }, use] of [
    [Component, "processTemplates"],
    [Command, "process"],
  ]) {
    naming(prototype, "load", (script, _runtime, path) => (script.path = path));
    naming(prototype, use, (script) => script.path);
  }
}

export function message(level, ...parts) {
  const text = format(...parts.map((part) => (part instanceof Error ? String(part) : part)));
  return { level, text, files: [...new Set(working.getStore())] };
}

export async function build(library, request, messages) {
  const { input, output, shown } = fileSystems(library, request);
  const dash = new library.Dash(input, output, {
    config: "./config.json",
    mode: request.mode,
    console: recorder(library, messages),
    requestJsonData: async (path) => places(path, request.idle),
    ...types(library),
  });
  // Scripts written for a later Dash import their path functions under this name.
  dash.jsRuntime.registerModule("pathe", posix);
  // That file only serves updates.
  dash.saveDashFile = async () => {};
  for (const hook of ["Read", "Load", "Transform", "FinalizeBuild"])
    naming(dash.plugins, `run${hook}Hooks`, (_, file) => file.filePath);
  await dash.setup();
  await dash.plugins.addPlugin("mctasks", () => LAST_PLUGIN, {});
  await dash.build();
  return {
    ...changes(library, input, output, shown, request),
    read: input.read,
    listed: input.listed,
  };
}

// Dash writes only the files that some plugin moves.
const LAST_PLUGIN = {
  transformPath: (path) => OUT + path,
  finalizeBuild: (_path, content) =>
    Array.isArray(content) || content?.constructor === Object ? dashesJson(content) : undefined,
};

const dashesJson = (value) => JSON.stringify(value, null, "\t");

function recorder({ Console }, messages) {
  const console = new Console();
  for (const level of ["log", "info", "warn", "error"])
    console[level] = (...parts) => void messages.push(message(level, ...parts));
  return console;
}

function types({ PackType, FileType, isMatch }) {
  const packType = Object.assign(new PackType(), { packTypes, setup() {} });
  const fileType = Object.assign(new FileType(undefined, isMatch), { fileTypes, setup() {} });
  // Every plugin asks for each file's type several times, and each answer joins a hundred paths.
  fileType.prefixMatchers = remembering(fileType.prefixMatchers.bind(fileType));
  fileType.get = remembering(fileType.get.bind(fileType));
  return { packType, fileType };
}

function remembering(compute) {
  const known = new Map();
  return (...given) => {
    const key = given.join("\0");
    if (!known.has(key)) known.set(key, compute(...given));
    return known.get(key);
  };
}

/** How the output differs from the packs. Content that the caller has already is left out. */
function changes({ json5 }, input, output, shown, request) {
  const known = new Set(request.known);
  const sources = new Set(shown);
  const result = {
    removed: shown.filter((path) => !output.files.has(OUT + path)),
    copied: {},
    made: {},
  };
  for (const [written, content] of output.files) {
    const path = written.startsWith(OUT) ? written.slice(OUT.length) : `/${written}`;
    if (typeof content === "string") {
      if (content !== path) result.copied[path] = content;
      continue;
    }
    const source = sources.has(path) ? input.bytes(path) : undefined;
    const key = digest(input.read[path] ?? "", content);
    if (known.has(key)) result.made[path] = { key };
    else if (!source || !isOnlyRewritten(path, source, content, json5))
      result.made[path] = { key, content: content.toString("base64") };
  }
  return result;
}

/** Any layout but Dash's own is some plugin's purpose, and counts as a change. */
function isOnlyRewritten(path, source, content, json5) {
  if (source.equals(content)) return true;
  if (path.endsWith(".mcfunction")) {
    const lines = decode(source)
      .split("\n")
      .map((line) => line.trim());
    return lines.filter((line) => line && line[0] !== "#").join("\n") === content.toString();
  }
  try {
    return dashesJson(json5.parse(decode(source))) === content.toString();
  } catch {
    return false;
  }
}
