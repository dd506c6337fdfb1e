// Every element is built here, from nodes and text. Nothing is ever parsed as HTML.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @param {string} name A tag with any classes, such as "li.stop.late".
 * @param {...Child} children
 */
export function el(name, ...children) {
  const [tag = "div", ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.className = classes.join(" ");
  element.append(...children.filter(isShown));
  return element;
}

/** @type {(child: Child) => child is Node | string} */
const isShown = (child) => Boolean(child);

/**
 * A user's text, which cannot turn the words around it from right to left.
 * @param {string} text
 */
export const quoted = (text) => el("bdi", text);

/**
 * @param {string} href
 * @param {string} text
 */
export function link(href, text) {
  return Object.assign(document.createElement("a"), { href, textContent: text });
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();

/**
 * Builds an element's children again only if their facts have changed, which spares the browser
 * the work and the reader their selection.
 * @param {Element} parent
 * @param {unknown} facts
 * @param {() => Child[]} build
 */
export function redraw(parent, facts, build) {
  const key = JSON.stringify(facts);
  if (drawnFrom.get(parent) === key) return;
  drawnFrom.set(parent, key);
  parent.replaceChildren(...build().filter(isShown));
}
