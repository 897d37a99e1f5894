// Imports a set of modules that arrive as text, so that a page needs no server and no bundler.

/** Import `entry` from `sources`, which maps each module's path to its text. */
export function load(sources, entry) {
  const addresses = new Map();
  function address(path) {
    if (!addresses.has(path)) {
      const text = sources[path].replace(/from "(\.[^"]+)";/g, (_, relative) => {
        const imported = new URL(relative, `file:///${path}`).pathname.slice(1);
        return `from "${address(imported)}";`;
      });
      addresses.set(path, URL.createObjectURL(new Blob([text], { type: "text/javascript" })));
    }
    return addresses.get(path);
  }
  return import(address(entry));
}
