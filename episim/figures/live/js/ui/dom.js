// Building elements. Children that are strings become text, so labels need no escaping.

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child !== null && child !== false));
  return node;
}

export function svg(attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

/** A function that fills `parent` from data, and does nothing while the data stay the same. */
export function filler(parent, build) {
  let shown;
  return (data) => {
    const key = JSON.stringify(data);
    if (key !== shown) parent.replaceChildren(...build(data));
    shown = key;
  };
}

/** A labeled drop-down list. `options` holds [value, text] pairs. */
export function picker(label, options, choose) {
  const items = options.map(([value, text]) => element("option", { value }, text));
  const select = element("select", { onchange: () => choose(select.value) }, ...items);
  return { select, node: element("label", { class: "ep-picker" }, label, select) };
}
