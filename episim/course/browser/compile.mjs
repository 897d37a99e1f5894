// Compile the sources in each subfolder of a folder with Pyodide, and put x.pyc beside x.py.
import process from "node:process";
import { pathToFileURL } from "node:url";

const [core, info, folder] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(`${core}/pyodide.mjs`));
const pyodide = await loadPyodide({
  indexURL: `${core}/`,
  lockFileContents: { info: JSON.parse(info), packages: {} },
  // The columns of each instruction would be a fifth of the bytecode.
  env: { PYTHONHASHSEED: "0", PYTHONNODEBUGRANGES: "1" },
});
pyodide.mountNodeFS("/sources", folder);
// Unpacking changes a file's time, so the source's hash is what shows that bytecode is current.
pyodide.runPython(`
import compileall
from pathlib import Path
from py_compile import PycInvalidationMode

# An import corrects the file name in bytecode, except from the standard library's zip file.
library = Path(compileall.__file__).parent
by_hash = PycInvalidationMode.CHECKED_HASH
for archive in sorted(Path("/sources").iterdir()):
    compileall.compile_dir(archive, ddir=library, legacy=True, quiet=2, invalidation_mode=by_hash)
`);
