// Draws into an SVG element frame after frame, touching only what has changed.
// Colors come from the style sheet, so that a change of theme needs no redraw.

const SVG = "http://www.w3.org/2000/svg";

export class Painter {
  constructor(parent) {
    this.parent = parent;
    this.slots = [];
    this.used = 0;
  }

  /** Put the next element of the frame. Text is set as text, never as markup. */
  put(tag, attributes, text) {
    let slot = this.slots[this.used];
    if (slot?.tag !== tag) {
      const node = document.createElementNS(SVG, tag);
      if (slot) slot.node.replaceWith(node);
      else this.parent.append(node);
      slot = this.slots[this.used] = { tag, node, attributes: {} };
    }
    this.used++;
    for (const name in slot.attributes) if (!(name in attributes)) slot.node.removeAttribute(name);
    for (const name in attributes) {
      if (attributes[name] !== slot.attributes[name])
        slot.node.setAttribute(name, attributes[name]);
    }
    if (text !== slot.text) slot.node.textContent = text ?? "";
    return Object.assign(slot, { attributes, text });
  }

  path(className, d, color) {
    this.put("path", { class: className, d, ...(color && { style: `--hue:${color}` }) });
  }

  text(className, x, y, text, anchor = "middle") {
    const position = { x: x.toFixed(1), y: y.toFixed(1), "text-anchor": anchor };
    this.put("text", { class: className, ...position }, text);
  }

  /** Draw with `paint`, showing only what falls inside the box. */
  clipped({ left, right, top, bottom }, paint) {
    const box = { x: left - 2, y: top - 2, width: right - left + 4, height: bottom - top + 4 };
    const slot = this.put("svg", { ...box, viewBox: Object.values(box).join(" ") });
    slot.painter ??= new Painter(slot.node);
    paint(slot.painter);
    slot.painter.finish();
  }

  /** End the frame, removing what the last one had and this one has not. */
  finish() {
    for (const { node } of this.slots.splice(this.used)) node.remove();
    this.used = 0;
  }
}
