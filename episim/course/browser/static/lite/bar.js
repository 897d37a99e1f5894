// The bar above JupyterLite: where work is kept, how to take it away, and what Python is doing.

import { findPython } from "../python/load.js";
import { check } from "./check.js";

const LOADING =
  "Python is starting. The first visit downloads about 75 MB; you can read meanwhile.";
const UNREACHABLE =
  "Python cannot be downloaded, so cells will not run. Connect to the internet and reload this " +
  "page. Your work is safe, and you can still read it and download a copy.";
const POLL_MILLISECONDS = 250;

const bar = document.getElementById("course-bar");
const news = document.getElementById("course-news");
const openNotebook = () => window.jupyterapp?.shell.currentWidget?.context;

globalThis.episimCheck = check;

new ResizeObserver(() => {
  document.body.style.setProperty("--course-bar", `${bar.offsetHeight}px`);
  window.dispatchEvent(new Event("resize"));
}).observe(bar);

function onClick(id, action) {
  document.getElementById(id).onclick = async () => {
    try {
      if (!openNotebook()) throw new Error("Open a notebook first.");
      await action(openNotebook());
    } catch (error) {
      alert(error.message);
    }
  };
}

// From the editor, where JupyterLab's own Download gives the last saved copy.
onClick("course-download", (context) => {
  const href = URL.createObjectURL(new Blob([context.model.toString()]));
  const download = context.path.split("/").pop();
  Object.assign(document.createElement("a"), { href, download }).click();
});

// A saved copy hides the site's, even after a new edition has corrected that.
onClick("course-fresh", async (context) => {
  const stem = context.path.replace(/(-fresh-\d+)?\.ipynb$/, "");
  const reply = await fetch(`../files/${encodeURI(stem)}.ipynb`, { cache: "no-cache" });
  if (!reply.ok) throw new Error(`The course has no ${context.path}.`);
  const { contents } = window.jupyterapp.serviceManager;
  const folder = await contents.get(stem.replace(/\/?[^/]*$/, ""), { content: true });
  const taken = new Set(folder.content.map((file) => file.path));
  let number = 1;
  while (taken.has(`${stem}-fresh-${number}.ipynb`)) number += 1;
  const path = `${stem}-fresh-${number}.ipynb`;
  await contents.save(path, { type: "notebook", format: "json", content: await reply.json() });
  await window.jupyterapp.commands.execute("docmanager:open", { path });
});

/** Follow a link to another page: to its notebook if it has one, and else to the book. */
async function follow(event) {
  const files = new URL("files/", import.meta.url).href;
  const href = event.target.closest?.(".jp-MarkdownCell a")?.href ?? "";
  const link = decodeURIComponent(href.slice(files.length)).match(/^(.+)\.(?:md|ipynb)(#.*)?$/);
  if (!href.startsWith(files) || !link) return;
  event.preventDefault();
  event.stopPropagation();
  const [, page, anchor = ""] = link;
  const path = `${page}.ipynb`;
  try {
    await window.jupyterapp.serviceManager.contents.get(path, { content: false });
    window.jupyterapp.commands.execute("docmanager:open", { path });
  } catch {
    window.open(new URL(`../${page}.html${anchor}`, import.meta.url));
  }
}

const started = new WeakSet();
let reachable = true;

function refresh() {
  const context = openNotebook();
  // JupyterLite drops the notebook's name from the address, and a reload would not reopen it.
  const address = context && `?${new URLSearchParams({ path: context.path })}`;
  if (address && location.search !== address) history.replaceState(history.state, "", address);

  const kernel = context?.sessionContext?.session?.kernel;
  if (kernel?.status === "idle") started.add(kernel);
  const starting = kernel && !started.has(kernel);
  const text = starting ? (reachable ? LOADING : UNREACHABLE) : "";
  if (news.textContent !== text) news.textContent = text;
}

document.addEventListener("click", follow, true);
setInterval(refresh, POLL_MILLISECONDS);
// JupyterLite itself would wait for Python forever, without a word.
findPython()
  .then(({ indexURL }) => fetch(`${indexURL}pyodide.mjs`))
  .then((reply) => (reachable = reply.ok))
  .catch(() => (reachable = false));
// Otherwise a browser that is short of space may drop the work by itself.
navigator.storage?.persist?.();
