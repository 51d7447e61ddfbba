// node main.mjs NODE_MODULES PARENT_ID MARK
// Builds once for each line of JSON on its input. An answer is a line that holds MARK, which sets
// it apart from whatever the project's scripts print.

import { createInterface } from "node:readline";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";

const [nodeModules, parent, mark] = process.argv.slice(2);

if (parseInt(process.versions.node) < 20) {
  console.error(`Dash needs Node.js 20 or later, and this is ${process.version}.`);
  process.exit(1);
}

// A script in an endless loop would never see our input close, so a thread looks out instead.
const lookout = `setInterval(() => {
  try { process.kill(${Number(parent)}, 0) } catch { process.kill(process.pid, "SIGKILL") }
}, 250)`;
new Worker(lookout, { eval: true });

const { loadDash, nextBuild } = await import("./loading.mjs");
const { build, message, nameScriptsInMessages } = await import("./build.mjs");
const library = await loadDash(nodeModules);
nameScriptsInMessages(library);

let messages = [];
const fail = (error) => void messages.push(message("error", error));
process.on("unhandledRejection", fail).on("uncaughtException", fail);

for await (const line of createInterface({ input: process.stdin })) {
  messages = [];
  nextBuild();
  const result = await build(library, JSON.parse(line), messages).catch(fail);
  // Rejections that nobody handled are reported only now.
  await setImmediate();
  process.stdout.write(`${mark}${JSON.stringify({ ...result, messages })}\n`);
}
process.exit();
