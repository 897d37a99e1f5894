// Start Python, from Pyodide's own host or from this folder, as the lock file beside it says.

const HERE = new URL(".", import.meta.url);

/** The lock file, and the address of the folder that has Pyodide. */
export async function findPython() {
  // A cached lock file of an earlier edition would name wheels that are gone.
  const reply = await fetch(new URL("pyodide-lock.json", HERE), { cache: "no-cache" });
  if (!reply.ok) throw new Error(`This site has no Python (${reply.status} for ${reply.url}).`);
  const lock = await reply.json();
  return { lock, indexURL: new URL(lock.episim.pyodide, HERE).href };
}

/**
 * Pyodide, with the named packages of the lock file and all that they need.
 * With no names, it gets all that a notebook has.
 */
export async function loadPython(packages = null) {
  const { lock, indexURL } = await findPython();
  const wanted = packages ?? lock.episim.notebook;
  const { loadPyodide } = await import(`${indexURL}pyodide.mjs`);
  const pyodide = await loadPyodide({
    indexURL,
    stdLibURL: new URL(lock.episim.stdlib, HERE).href,
    lockFileContents: lock,
    packageBaseUrl: HERE.href,
    packages: wanted,
    env: { PYTHONHASHSEED: "0" },
  });
  // Pyodide only logs a wheel that fails to arrive.
  const missing = wanted.filter((name) => !(name in pyodide.loadedPackages));
  if (missing.length) throw new Error(`Could not download ${missing.join(", ")}.`);
  return pyodide;
}
