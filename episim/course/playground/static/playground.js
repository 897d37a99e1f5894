// The playground's page: the form, the address, and the results as the worker sends them.
// Whatever was typed or came in a link is only ever set as text; the HTML comes from steps.py.
(() => {
  const HERE = document.currentScript.src;
  const MEGABYTES = { first: 45, diagram: 10 };
  // How long the sliders or the keys must rest before the text and the address follow them.
  const PAUSE_MS = 400;
  const SAY = {
    first: `The first analysis downloads Python, about ${MEGABYTES.first} MB. Your model stays on this device.`,
    link: "This link holds a model. Press Analyze to see what it does.",
    stopped: "Stopped. Your model is as you left it.",
    disk:
      "A page opened from disk cannot start Python. In the folder of the built book, run " +
      '"python -m http.server" and open http://localhost:8000. The figures below work as they are.',
    network:
      "Python could not be downloaded. Check your connection and press Analyze again. With no " +
      'network, use a copy of the book made by "make book-offline". The figures below still work.',
  };
  const STEPS = {
    equations: { title: "The equations, as they were read", doing: "Reading the model" },
    figure: { title: "Live figure", doing: "Making the live figure" },
    r0: { title: "The basic reproduction number", doing: "Finding ℛ₀" },
    explanation: { title: "Equilibria and their stability", doing: "Working out the equilibria" },
    diagram: { title: "Flow diagram", doing: "Drawing the flow diagram" },
  };

  const root = document.querySelector(".playground");
  const [form, box, lines, faults, list, infected, stop, share, bar, status, results] = [
    ...["form", "textarea", ".pg-lines", "#pg-fault", "select", ".pg-infected input"],
    ...[".pg-stop", ".pg-share", "progress", ".pg-status", ".pg-results"],
  ].map((selector) => root.querySelector(selector));
  const examples = JSON.parse(root.querySelector("script").textContent);

  function element(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  function say(text, { trouble = false, busy = false, done = null } = {}) {
    if (status.textContent !== text) status.textContent = text;
    status.classList.toggle("pg-trouble", trouble);
    bar.hidden = !busy;
    if (done === null) bar.removeAttribute("value");
    else bar.value = done;
  }

  // Python

  class Interruption extends Error {}

  /** One worker, started on first use, that answers one step at a time. */
  const python = {
    worker: null,
    queue: Promise.resolve(),
    abandon: () => {},
    end(reason) {
      this.worker?.terminate();
      this.worker = null;
      this.abandon(new Interruption(reason));
    },
    ask(step, request, wanted) {
      const asked = this.queue.then(() => (wanted() ? this.send(step, request) : null));
      this.queue = asked.catch(() => {});
      return asked;
    },
    send(step, request) {
      const working = () => say(`${(STEPS[step] ?? STEPS.diagram).doing}…`, { busy: true });
      const total = step === "diagram" ? MEGABYTES.diagram : MEGABYTES.first;
      const before = step === "diagram" ? MEGABYTES.first : 0;
      working();
      this.worker ??= new Worker(new URL("worker.js", HERE), { type: "module" });
      this.worker.postMessage({ step, request });
      return new Promise((resolve, reject) => {
        this.abandon = reject;
        this.worker.onerror = () => this.end(SAY.network);
        this.worker.onmessage = ({ data }) => {
          if (data.result) resolve(data.result);
          else if (data.unreachable) this.end(SAY.network);
          else if (data.crashed) {
            this.end(
              `Python failed on this model (${data.crashed}). Try a smaller or simpler one.`,
            );
          } else if (data.received) {
            const done = Math.max(0, data.received / 1e6 - before) / total;
            const what = step === "diagram" ? "what draws the flow diagram" : "Python";
            say(`Downloading ${what}, about ${total} MB…`, { busy: true, done });
          } else if (data.doing) say(`${data.doing}…`, { busy: true });
          else working();
        };
      });
    },
  };

  // The form and the address

  /** The sliders that the reader has moved, and the text of the model to which they belong. */
  let moved = { text: null, values: {} };
  const values = () => (moved.text === box.value ? moved.values : {});
  const example = () => examples.find(({ text }) => text === box.value);
  let own = null;

  /** Number the lines behind the box, and mark those of which something is said. */
  function showLines(remarks = []) {
    const marks = new Map(remarks.map(({ line, kind }) => [line, kind]));
    const row = (text, k) => element("div", { className: marks.get(k + 1) ?? "" }, `${text} `);
    lines.replaceChildren(...box.value.split("\n").map(row));
    faults.replaceChildren(...remarks.map(remark));
    box.setAttribute(
      "aria-invalid",
      remarks.some(({ kind }) => kind === "pg-fault"),
    );
  }

  const remark = ({ message, kind }) => element("p", { className: kind }, message);

  /** What was typed is kept in the list, so that looking at an example loses nothing. */
  function showForm() {
    if (!example()) own = { text: box.value, infected: infected.value };
    list.replaceChildren(
      ...(own ? [new Option("What you typed", -1)] : []),
      ...examples.map(({ title }, k) => new Option(title, k)),
    );
    list.value = examples.indexOf(example());
    showLines();
  }

  function writeAddress() {
    const fields = new URLSearchParams({ model: box.value, infected: infected.value });
    const sliders = Object.entries(values()).map((pair) => pair.join(":"));
    if (sliders.length) fields.set("sliders", sliders.join(","));
    // The part after # is not sent to the server.
    history.replaceState(history.state, "", `#${fields}`);
  }

  function readAddress() {
    const fields = new URLSearchParams(location.hash.slice(1));
    if (!fields.has("model")) return false;
    [box.value, infected.value] = [fields.get("model"), fields.get("infected") ?? ""];
    const pairs = (fields.get("sliders") ?? "").split(",").map((pair) => pair.split(":"));
    const numbers = pairs.map(([name, value]) => [name, Number.parseFloat(value)]);
    const usable = numbers.filter(([, value]) => Number.isFinite(value));
    moved = { text: box.value, values: Object.fromEntries(usable) };
    edited();
    say(python.worker ? SAY.link : `${SAY.link} ${SAY.first}`);
    root.scrollIntoView();
    return true;
  }

  function edited() {
    showForm();
    results.classList.toggle("pg-outdated", box.value !== analyzed?.text);
  }

  let timer;
  function soon(action) {
    clearTimeout(timer);
    timer = setTimeout(action, PAUSE_MS);
  }

  // The results

  let [analyzed, figure, latest] = [null, null, 0];
  const sections = {};
  for (const [step, { title }] of Object.entries(STEPS)) {
    const body = element("div");
    const node = element("div", { className: `pg-${step}`, hidden: true });
    node.append(element("h2", {}, title), body);
    results.append(node);
    sections[step] = { node, body };
  }

  async function show(step, { html, spec, fault, cautions }) {
    const { node, body } = sections[step];
    const open = body.querySelector("details")?.open ?? false;
    window.MathJax?.typesetClear?.([body]);
    body.innerHTML = html ?? "";
    body.querySelector("details")?.toggleAttribute("open", open);
    const remarks = [fault, ...(step === "equations" ? [] : cautions)].filter(Boolean);
    node.hidden = false;
    if (html) await window.MathJax?.typesetPromise?.([body]);
    body.append(...remarks.map(({ message }) => remark({ message, kind: "pg-caution" })));
    if (spec) await showFigure(body, spec);
    node.classList.remove("pg-outdated");
  }

  async function showFigure(parent, spec) {
    const { mount } = await (await import(new URL("figure.js", HERE))).modules();
    const { text } = analyzed;
    // Of the values in a link, only those that this figure's sliders can take are kept.
    const changed = (all) =>
      Object.fromEntries(
        spec.sliders
          .filter(({ name, value }) => Object.hasOwn(all, name) && all[name] !== value)
          .filter(({ name, positive }) => all[name] > 0 || !positive)
          .map(({ name }) => [name, all[name]]),
      );
    const keep = (all) => {
      analyzed.values = changed(all);
      moved = { text, values: analyzed.values };
    };
    keep(analyzed.values);
    const holder = element("div", { className: "episim-live" });
    parent.append(holder);
    const state = { choice: "model", values: analyzed.values };
    figure = mount(holder, { model: spec }, state, (now) => {
      const before = JSON.stringify(analyzed.values);
      keep(now.values);
      if (JSON.stringify(analyzed.values) === before) return;
      for (const step of ["r0", "explanation"]) sections[step].node.classList.add("pg-outdated");
      soon(() => {
        writeAddress();
        if (python.worker) run(followSliders);
      });
    });
  }

  /** Run `work`, which asks for steps, until it ends, is stopped or gives way to a later one. */
  async function run(work) {
    const mine = ++latest;
    const wanted = () => mine === latest;
    async function ask(step) {
      const result = await python.ask(step, analyzed, wanted);
      if (!wanted()) throw new Interruption();
      return result;
    }
    [stop.disabled, root.dataset.state] = [false, "busy"];
    try {
      say(await work(ask));
    } catch (error) {
      if (wanted()) say(error.message, { trouble: true });
      if (!(error instanceof Interruption)) throw error;
    } finally {
      if (wanted()) rest();
    }
  }

  function rest() {
    if (document.activeElement === stop) form.querySelector("[type=submit]").focus();
    [stop.disabled, root.dataset.state] = [true, "idle"];
  }

  async function analyze(ask) {
    const equations = await ask("equations");
    const remarks = equations.cautions.map((caution) => ({ ...caution, kind: "pg-caution" }));
    if (equations.fault) remarks.push({ ...equations.fault, kind: "pg-fault" });
    if (box.value === analyzed.text) showLines(remarks);
    if (equations.fault) return "";
    // Python goes on to the next step while the page typesets the last.
    const [drawn] = await Promise.all([ask("figure"), show("equations", equations)]);
    if (!drawn.spec) analyzed.values = {};
    await show("figure", drawn);
    return followSliders(ask);
  }

  /** The steps after the figure. The diagram has no numbers, so it is drawn only once. */
  async function followSliders(ask) {
    const r0 = analyzed.infected.trim() && (await ask("r0"));
    const [explanation] = await Promise.all([ask("explanation"), r0 && show("r0", r0)]);
    await show("explanation", explanation);
    if (sections.diagram.node.hidden && (await ask("has diagram")).found) {
      await show("diagram", await ask("diagram"));
    }
    const slid = Object.keys(analyzed.values).length > 0;
    return slid ? "Done, for the values at which the sliders stand." : "Done.";
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    clearTimeout(timer);
    // Python counts lines from the first that is not blank, and the numbers in the box must agree.
    const trimmed = box.value.replace(/^\s*\n/, "");
    if (moved.text === box.value) moved.text = trimmed;
    if (box.value !== trimmed) box.value = trimmed;
    writeAddress();
    if (location.protocol === "file:") return say(SAY.disk, { trouble: true });
    const options = example()?.options ?? {};
    analyzed = { text: box.value, infected: infected.value, values: values(), options };
    figure?.remove();
    for (const { node } of Object.values(sections)) node.hidden = true;
    edited();
    run(analyze);
  });
  stop.addEventListener("click", () => {
    latest++;
    python.end();
    say(SAY.stopped);
    rest();
  });
  share.addEventListener("click", async () => {
    writeAddress();
    let outcome = "Copied";
    try {
      await navigator.clipboard.writeText(location.href);
    } catch {
      outcome = "Copy it from the address bar";
    }
    share.textContent = outcome;
  });
  share.addEventListener("blur", () => (share.textContent = "Copy link"));
  list.addEventListener("change", () => {
    const chosen = examples[list.value] ?? own;
    [box.value, infected.value] = [chosen.text, chosen.infected];
    edited();
    soon(() => (python.worker ? form.requestSubmit() : writeAddress()));
  });
  for (const field of [box, infected]) {
    field.addEventListener("input", () => {
      edited();
      soon(writeAddress);
    });
  }
  infected.addEventListener("input", () => sections.r0.node.classList.add("pg-outdated"));
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey || event.shiftKey)) return;
    event.preventDefault();
    form.requestSubmit();
  });
  window.addEventListener("hashchange", readAddress);

  if (!readAddress()) {
    infected.value = example()?.infected ?? "";
    showForm();
    say(SAY.first);
  }
})();
