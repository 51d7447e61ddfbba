// node dash_alone.mjs NODE_MODULES OUTPUT [FILE]
// Dash as its own command line hosts it, on the project in the working folder: a development build
// into OUTPUT, then for each line of input an update of FILE. Prints the seconds that each took.

import { mkdir, readFile, readdir, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { createInterface } from "node:readline";

import { fileTypes, packTypes, places } from "../mctasks/filters/dash/host/tables.mjs";

const [nodeModules, output, file] = process.argv.slice(2);
const require = createRequire(join(nodeModules, "host.js"));
const { FileType, PackType } = require("@bridge-editor/mc-project-core");
const { isMatch } = require("@bridge-editor/common-utils");
const bundle = join(nodeModules, "@bridge-editor/dash-compiler/dist/dash-compiler.bundled.es.js");
const library = await import(`data:text/javascript;base64,${await readFile(bundle, "base64")}`);
library.initRuntimes(await readFile(join(nodeModules, "@swc/wasm-web/wasm-web_bg.wasm")));

function disk(root) {
  return Object.assign(new library.FileSystem(), {
    readFile: async (path) => new File([await readFile(join(root, path))], basename(path)),
    unlink: (path) => rm(join(root, path), { recursive: true, force: true }),
    async writeFile(path, content) {
      await mkdir(dirname(join(root, path)), { recursive: true });
      await writeFile(join(root, path), content);
    },
    async readdir(path) {
      const entries = await readdir(join(root, path), { withFileTypes: true });
      return entries.map((it) => ({ name: it.name, kind: it.isFile() ? "file" : "directory" }));
    },
  });
}

const quiet = () => {};
const dash = new library.Dash(disk("."), disk(output), {
  config: "./config.json",
  mode: "development",
  console: Object.assign(new library.Console(), { log: quiet, warn: quiet, error: console.error }),
  packType: Object.assign(new PackType(), { packTypes, setup: quiet }),
  fileType: Object.assign(new FileType(undefined, isMatch), { fileTypes, setup: quiet }),
  requestJsonData: async (path) => places(path, []),
});

async function timed(work) {
  const start = performance.now();
  await work();
  console.log((performance.now() - start) / 1000);
}

await dash.setup();
await timed(() => dash.build());
for await (const _ of createInterface({ input: process.stdin }))
  await timed(() => dash.updateFiles([file]));
