// Runs the steps of steps.py in Pyodide, away from the page, which stays free and can end it.
import { loadPython } from "../../python/load.js";

// Each step waits only for what it needs. SciPy and matplotlib are the large downloads that can wait.
const FIRST = ["episim-course", "sympy", "numpy"];
const NUMERICS = ["contourpy", "tqdm", "markdown-it-py"];

const fetchUncounted = self.fetch;
let received = 0;

async function count(body) {
  const reader = body.getReader();
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    postMessage({ received: (received += part.value.length) });
  }
}

/** Pyodide reports no progress, so count the bytes of whatever it fetches. */
self.fetch = async (address, { integrity, ...options } = {}) => {
  const reply = await fetchUncounted(address, options);
  if (!reply.ok) return reply;
  await count(reply.clone().body);
  if (!integrity) return reply;
  // A fetch with a hash to check shows nothing until its last byte, so the copy is checked instead.
  const copy = URL.createObjectURL(await reply.blob());
  return fetchUncounted(copy, { integrity }).finally(() => URL.revokeObjectURL(copy));
};

async function source(name) {
  const reply = await fetchUncounted(new URL(name, import.meta.url), { cache: "no-cache" });
  if (!reply.ok) throw new Error(`${reply.status} for ${name}`);
  return reply.text();
}

async function start() {
  const [pyodide, steps] = await Promise.all([loadPython(FIRST), source("steps.py")]);
  postMessage({ doing: "Starting Python" });
  pyodide.FS.writeFile("steps.py", steps);
  pyodide.runPython("import os; os.environ.update(MPLBACKEND='svg', EPISIM_PROGRESS='0')");
  return pyodide;
}

async function load(pyodide, names) {
  const missing = () => names.filter((name) => !(name in pyodide.loadedPackages));
  if (missing().length) await pyodide.loadPackage(missing(), { messageCallback() {} });
  // Pyodide only logs a wheel that fails to arrive.
  if (missing().length) throw new Error(`Could not download ${missing().join(", ")}.`);
}

/** Unpacked and no more. loadPackage would link all its extension modules, which takes seconds. */
async function loadScipy(pyodide) {
  const { file_name, sha256 } = pyodide.lockfile.packages.scipy;
  const hash = String.fromCharCode(...sha256.match(/../g).map((pair) => parseInt(pair, 16)));
  const address = new URL(file_name, pyodide.lockfileBaseUrl);
  const reply = await fetch(address, { integrity: `sha256-${btoa(hash)}` });
  if (!reply.ok) throw new Error("Could not download scipy.");
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  pyodide.unpackArchive(await reply.arrayBuffer(), "wheel", { extractDir });
  pyodide.pyimport("steps").import_odeint_alone();
}

let started, scipy;
self.onmessage = async ({ data: { step, request } }) => {
  let pyodide;
  try {
    pyodide = await (started ??= start());
    if (step !== "equations") {
      await Promise.all([(scipy ??= loadScipy(pyodide)), load(pyodide, NUMERICS)]);
    }
    if (step === "diagram") await load(pyodide, ["matplotlib"]);
  } catch (error) {
    return postMessage({ unreachable: error.message });
  }
  try {
    const { answer } = pyodide.pyimport("steps");
    postMessage({ doing: null });
    postMessage({ result: JSON.parse(answer(step, JSON.stringify(request))) });
  } catch (error) {
    // The last line of a traceback names the exception.
    postMessage({ crashed: error.message.trim().split("\n").at(-1) });
  }
};
