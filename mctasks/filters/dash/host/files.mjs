// What Dash sees of the project, and where it writes. Nothing here changes a file on disk.

import { createHash } from "node:crypto";
import { readFileSync, readdirSync, statSync } from "node:fs";
import { join, posix } from "node:path";

export const digest = (...parts) =>
  parts.reduce((hash, part) => hash.update(part), createHash("sha1")).digest("hex");

const clean = (path) => posix.normalize(path.replaceAll("\\", "/")).replace(/\/$/, "");

export function decode(bytes) {
  const isBigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0);
  const isLittleEndian = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const encoding = isBigEndian ? "utf-16be" : isLittleEndian ? "utf-16le" : "utf-8";
  return new TextDecoder(encoding).decode(bytes).replace(/^\ufeff+|\x1a+$/g, "");
}

/** Dash opens every file that a plugin might want. Only those that one reads count as inputs. */
class LazyFile extends File {
  #load;

  constructor(path, load) {
    super([], posix.basename(path));
    this.#load = load;
  }
  get size() {
    return this.#load().length;
  }
  async text() {
    return decode(this.#load());
  }
  async arrayBuffer() {
    return new Uint8Array(this.#load()).buffer;
  }
  stream() {
    return new Blob([this.#load()]).stream();
  }
  slice(...range) {
    return new Blob([this.#load()]).slice(...range);
  }
}

/** The folders that a set of paths implies, each as a map from name to kind. */
function foldersOf(paths) {
  const folders = new Map();
  for (let path of paths) {
    for (let kind = "file", isNew = true; isNew && path.includes("/"); kind = "directory") {
      const cut = path.lastIndexOf("/");
      const parent = path.slice(0, cut);
      isNew = !folders.has(parent);
      if (isNew) folders.set(parent, new Map());
      folders.get(parent).set(path.slice(cut + 1), kind);
      path = parent;
    }
  }
  return folders;
}

/** What an item's component does to the player is lost unless `items` comes before `entities`. */
function inOrder(entries) {
  const key = ({ name }) => (name === "items" ? "" : name);
  return entries.sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

const entriesOf = (folder) => inOrder([...folder].map(([name, kind]) => ({ name, kind })));

async function bytesOf(content) {
  if (content instanceof Blob) return Buffer.from(await content.arrayBuffer());
  if (!ArrayBuffer.isView(content)) return Buffer.from(content);
  return Buffer.from(content.buffer, content.byteOffset, content.byteLength);
}

export function fileSystems({ FileSystem }, { root, config, packs, hidden }) {
  const locations = new Map();
  for (const { path, folder, names, elsewhere } of packs)
    for (const name of names)
      locations.set(`${path}/${name}`, elsewhere[name] ?? `${folder}/${name}`);
  const unlisted = new Set(hidden);
  const folders = foldersOf([...locations.keys()].filter((path) => !unlisted.has(path)));
  const isInPack = (path) => packs.some((pack) => `${path}/`.startsWith(`${pack.path}/`));

  class Memory extends FileSystem {
    /** Bytes, or the path of the input that the file is a copy of. */
    files = new Map();

    async writeFile(path, content) {
      this.files.set(clean(path), await bytesOf(content));
    }
    async unlink(path) {
      const prefix = `${clean(path)}/`;
      for (const file of this.files.keys())
        if (`${file}/`.startsWith(prefix)) this.files.delete(file);
    }
    async mkdir() {}
    async lastModified() {
      return 0;
    }
  }

  class Input extends Memory {
    /** The digest of each file that was read, and null for one that was looked for in vain. */
    read = {};
    /** The names in each folder outside the packs that was listed. */
    listed = {};
    #loaded = new Map();

    has(path) {
      if (this.files.has(path) || locations.has(path)) return true;
      if (isInPack(path)) return false;
      const isThere = statSync(join(root, path), { throwIfNoEntry: false })?.isFile();
      if (!isThere) this.read[path] = null;
      return isThere;
    }
    bytes(path) {
      if (this.files.has(path)) return this.files.get(path);
      if (!this.#loaded.has(path)) {
        this.#loaded.set(path, readFileSync(locations.get(path) ?? join(root, path)));
        this.read[path] = digest(this.#loaded.get(path));
      }
      return this.#loaded.get(path);
    }
    async readFile(path) {
      if (!this.has(clean(path))) throw new Error(`There is no file ${path}`);
      return new LazyFile(path, () => this.bytes(clean(path)));
    }
    async readdir(given) {
      const path = clean(given);
      if (isInPack(path)) return entriesOf(folders.get(path) ?? []);
      this.listed[path] = [];
      const names = (this.listed[path] = readdirSync(join(root, path)));
      const isFolder = (name) =>
        statSync(join(root, path, name), { throwIfNoEntry: false })?.isDirectory();
      return entriesOf(names.map((name) => [name, isFolder(name) ? "directory" : "file"]));
    }
    async copyFile(from, to, destination = this) {
      if (!this.has(clean(from))) return;
      const isReference = destination === output && locations.has(from) && !this.files.has(from);
      destination.files.set(clean(to), isReference ? from : this.bytes(clean(from)));
    }
  }

  class Output extends Memory {
    async readFile(path) {
      const content = this.files.get(clean(path));
      if (content === undefined) throw new Error(`There is no file ${path}`);
      return new LazyFile(path, () =>
        typeof content === "string" ? input.bytes(content) : content,
      );
    }
    async readdir(path) {
      return entriesOf(foldersOf(this.files.keys()).get(clean(path)) ?? []);
    }
  }

  const input = new Input();
  const output = new Output();
  input.files.set("config.json", Buffer.from(JSON.stringify(config)));
  return { input, output, shown: [...locations.keys()].filter((path) => !unlisted.has(path)) };
}
