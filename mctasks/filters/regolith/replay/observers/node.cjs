// Loaded before a Node filter, to log what it reads. `replay/observing.py` describes the log.
"use strict";

const fs = require("fs");
const Module = require("module");
const path = require("path");
const { fileURLToPath } = require("url");

const LOG = process.env.MCTASKS_OBSERVER_LOG;
const WORK = process.cwd() + path.sep;
const WRITE_FLAGS = fs.constants.O_WRONLY | fs.constants.O_RDWR | fs.constants.O_CREAT;
const CHILD = "starts a child process";
const NETWORK = "uses the network";
const NATIVE = "runs native code";
const { readFileSync, statSync, writeFileSync } = fs;

const byFlags = (flags) =>
  (typeof flags === "number" ? flags & WRITE_FLAGS : /[wa+]/.test(typeof flags === "string" ? flags : ""))
    ? ["write"]
    : ["read"];
const byDepth = (options) => (options && options.recursive ? ["tree"] : ["list"]);
// What each function of fs does to the paths that are its first arguments.
const FUNCTIONS = {
  access: ["probe"], exists: ["probe"], realpath: ["probe"], readlink: ["probe"],
  stat: ["probe"], lstat: ["probe"],
  open: byFlags, readFile: ["read"], openAsBlob: ["read"], readdir: byDepth, opendir: byDepth,
  writeFile: ["write"], appendFile: ["write"], truncate: ["write"], unlink: ["write"],
  chmod: ["write"], utimes: ["write"], mkdtemp: ["write"], mkdir: ["mkdir"],
  rm: ["move"], rmdir: ["move"], rename: ["move", "move"],
  copyFile: ["read", "write"], link: ["read", "write"], symlink: ["probe", "write"],
  cp: ["tree", "move"],
};

const notes = new Map();

function note(what, subject, moment = "") {
  const key = `${what}\0${subject}`;
  if (!notes.has(key)) notes.set(key, moment);
}

function absolute(given) {
  if (given instanceof URL) return given.protocol === "file:" ? fileURLToPath(given) : undefined;
  const text = given instanceof Uint8Array ? Buffer.from(given).toString() : given;
  if (typeof text !== "string" || text.includes("\0")) return undefined;
  return path.resolve(text.replace(/^\\\\\?\\(?=\w:)/, ""));
}

function modified(file) {
  try {
    return String(statSync(file, { bigint: true, throwIfNoEntry: false })?.mtimeNs ?? "");
  } catch {
    return "";
  }
}

function notePath(what, given) {
  const file = absolute(given);
  if (!file || notes.has(`${what}\0${file}`) || /^\/(proc\/|sys\/|dev\/(null|std))/.test(file)) return;
  note(what, file, file.startsWith(WORK) ? "" : modified(file));
}

/** Replace a function by one that keeps its properties, and is called through `around`. */
function wrap(holder, name, around) {
  if (typeof holder[name] !== "function") return;
  holder[name] = new Proxy(holder[name], {
    apply: (original, self, args) => around(args, () => Reflect.apply(original, self, args)),
  });
}

function cannotSee(holder, names, reason) {
  for (const name of names) wrap(holder, name, (_, call) => (note("unseen", reason), call()));
}

/** Most callers of `stat` want only the kind of a file, so its size and times count when used. */
function watchStatus(given, args, call) {
  const file = absolute(given);
  const get = (status, key) => {
    if (typeof key === "string" && /^(size|blocks|[amc]time|birthtime)/.test(key)) notePath("stat", file);
    return status[key];
  };
  const watched = (status) => status && new Proxy(status, { get });
  const callback = args[args.length - 1];
  if (typeof callback === "function") {
    args[args.length - 1] = (error, status) => callback(error, watched(status));
  }
  const result = call();
  return result instanceof Promise ? result.then(watched) : watched(result);
}

function watchFiles() {
  for (const [name, does] of Object.entries(FUNCTIONS)) {
    const around = (args, call) => {
      const effects = typeof does === "function" ? does(args[1]) : does;
      effects.forEach((what, index) => notePath(what, args[index]));
      return name.endsWith("stat") ? watchStatus(args[0], args, call) : call();
    };
    wrap(fs, name, around);
    wrap(fs, `${name}Sync`, around);
    wrap(fs.promises, name, around);
  }
  for (const holder of [fs, fs.promises]) cannotSee(holder, ["glob", "globSync"], "uses fs.glob");
  wrap(process, "loadEnvFile", (args, call) => (notePath("read", args[0] ?? ".env"), call()));
}

/** Node looks for modules without fs, so note each place where a new file would be found first. */
function watchModules() {
  wrap(Module, "_findPath", ([request, folders], call) => {
    for (const folder of path.isAbsolute(request) ? [""] : folders || []) {
      const stem = path.resolve(folder, request);
      if (folder && !modified(folder)) notePath("probe", folder);
      else {
        for (const end of ["", ".js", ".json", ".node", "/index.js"]) notePath("probe", stem + end);
        notePath("read", `${stem}/package.json`);
      }
    }
    return call();
  });
  Module.registerHooks?.({
    load(url, context, next) {
      if (url.startsWith("file:")) notePath("read", new URL(url));
      return next(url, context);
    },
  });
}

/** What decided how the scripts that were read got loaded. */
function noteModuleSurroundings() {
  const read = [...notes.keys()].filter((key) => /^read\0.*\.[cm]?[jt]s$/.test(key));
  const main = require.resolve(path.resolve(process.argv[1]));
  if (!notes.has(`read\0${main}`)) note("unseen", "is loaded in a way that this Node hides");
  for (const file of read.map((key) => key.slice("read\0".length)).filter(modified)) {
    // An import that failed leaves no trace.
    const isOwn = !file.startsWith(WORK) && !file.includes("node_modules");
    if (isOwn && /^[^*/\n]*\bimport\s*\(/m.test(readFileSync(file, "latin1"))) {
      note("unseen", "uses import()");
    }
    for (let folder = path.dirname(file), below; folder !== below; folder = path.dirname(below)) {
      notePath("read", path.join((below = folder), "package.json"));
      if (modified(path.join(folder, "package.json"))) break;
    }
  }
}

function watchVariables() {
  const noted = (trap) => (variables, name) => {
    if (typeof name === "string") note("variable", name);
    return Reflect[trap](variables, name);
  };
  // Listing the names asks for each one's descriptor, which is not yet a use of its value.
  const describe = (variables, name) =>
    notes.has("variable\0")
      ? Reflect.getOwnPropertyDescriptor(variables, name)
      : noted("getOwnPropertyDescriptor")(variables, name);
  process.env = new Proxy(process.env, {
    get: noted("get"),
    has: noted("has"),
    set: (variables, name, value) => Reflect.set(variables, name, value),
    getOwnPropertyDescriptor: describe,
    ownKeys: (variables) => (note("variable", ""), Reflect.ownKeys(variables)),
  });
}

function watchWhatHides() {
  const children = require("child_process");
  cannotSee(children, ["spawnSync", "execSync", "execFileSync"], CHILD);
  cannotSee(children.ChildProcess.prototype, ["spawn"], CHILD);
  cannotSee(require("net").Socket.prototype, ["connect"], NETWORK);
  cannotSee(require("dgram").Socket.prototype, ["send"], NETWORK);
  cannotSee(require("dns"), ["lookup", "resolve"], NETWORK);
  cannotSee(process, ["dlopen", "execve"], NATIVE);
  cannotSee(Module, ["register"], "adds a module loader");
  process.on("worker", () => note("unseen", "starts a worker thread"));
}

function writeLog() {
  if (process.moduleLoadList.some((name) => /^NativeModule (sqlite|wasi)$/.test(name))) {
    note("unseen", NATIVE);
  }
  noteModuleSurroundings();
  writeFileSync(LOG, [...[...notes].flat(), "end"].join("\0"));
}

// A worker or a forked child loads this too, without a log of its own.
if (LOG) {
  delete process.env.MCTASKS_OBSERVER_LOG;
  process.execArgv.splice(0, 2);
  notePath("stat", process.execPath);
  watchWhatHides();
  watchFiles();
  watchModules();
  watchVariables();
  Module.syncBuiltinESMExports();
  // After the filter's own exit handlers, which may still read and write.
  wrap(process, "emit", ([event], call) => {
    const result = call();
    if (event === "exit") writeLog();
    return result;
  });
}
