// Loads Dash, which is made for browsers, from the node_modules folder that it was installed in.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const STRING_OR_COMMENT = /"(?:[^"\\]|\\.)*"|\/\/[^\n]*|\/\*.*?\*\//gs;

let current = new Map();
let previous = new Map();

/** Forget the answers that the last build had no use for. */
export function nextBuild() {
  [previous, current] = [current, new Map()];
}

function remembered(compute) {
  return (text, options) => {
    const key = compute.name + JSON.stringify(options) + text;
    current.set(key, current.get(key) ?? previous.get(key) ?? compute(text, options));
    return current.get(key);
  };
}

export async function loadDash(nodeModules) {
  const require = createRequire(join(nodeModules, "host.js"));
  // Libraries that extensions bundle take `process` to mean that `require` exists too.
  globalThis.require = require;
  const json5 = lenient(require("json5"));
  const utilities = require("@bridge-editor/common-utils");
  const standIns = {
    json5,
    "@swc/wasm-web": await loadSwc(join(nodeModules, "@swc/wasm-web")),
    // Each use of a component waits three times for another thread to hash a name.
    "@bridge-editor/common-utils": { ...utilities, hashString: remembered(utilities.hashString) },
  };

  function evaluate(file) {
    const exports = {};
    const source = readFileSync(join(nodeModules, "@bridge-editor", file), "utf8");
    const load = (name) => standIns[name] ?? require(name);
    new Function("exports", "module", "require", source)(exports, {}, load);
    return exports;
  }

  standIns["@bridge-editor/js-runtime"] = evaluate("js-runtime/dist/bridge-js-runtime.umd.js");
  const dash = evaluate("dash-compiler/dist/dash-compiler.umd.js");
  dash.initRuntimes();
  const { isMatch } = utilities;
  return { ...dash, ...require("@bridge-editor/mc-project-core"), isMatch, json5 };
}

/** Dash compiles every script anew in each build, which would be most of a rebuild's time. */
async function loadSwc(folder) {
  // The package has no entry point for Node, and does not say that it is a module.
  const source = readFileSync(join(folder, "wasm-web.js"));
  const swc = await import(`data:text/javascript;base64,${source.toString("base64")}`);
  await swc.default(readFileSync(join(folder, "wasm-web_bg.wasm")));
  return {
    default: async () => {},
    transformSync: remembered(swc.transformSync),
    minifySync: remembered(swc.minifySync),
    parseSync: remembered(swc.parseSync),
  };
}

/** JSON5 is slow, and refuses the line breaks within strings that the game accepts. */
function lenient(json5) {
  const escaped = (token) => (token[0] === '"' ? token.replace(/(?<!\\)\r?\n/g, "\\n") : token);
  return {
    parse(text) {
      try {
        return JSON.parse(text);
      } catch {}
      try {
        return json5.parse(text);
      } catch (error) {
        const isLineBreak = /invalid character '\\[rn]'/.test(error.message);
        if (!isLineBreak) throw error;
        return json5.parse(text.replace(STRING_OR_COMMENT, escaped));
      }
    },
  };
}
