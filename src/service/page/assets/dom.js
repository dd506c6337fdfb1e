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
 * @param {...Child} children
 */
export const link = (href, ...children) => Object.assign(el("a", ...children), { href });

/**
 * An element that keeps its identity, and so its focus, wherever a later drawing puts it among its
 * siblings.
 * @param {string} key
 * @param {HTMLElement} element
 */
export function keyed(key, element) {
  element.dataset.key = key;
  return element;
}

/**
 * With no `onclick` it is off, and can still have the focus.
 * @param {string} name Such as "button.primary".
 * @param {string} label
 * @param {(() => unknown) | false | undefined} onclick
 */
export function button(name, label, onclick) {
  const ariaDisabled = onclick ? null : "true";
  return Object.assign(el(name, label), { type: "button", ariaDisabled, onclick: onclick || null });
}

/**
 * @param {string} label
 * @param {[value: string, text: string][]} options
 * @param {string} chosen
 * @param {(value: string) => void} choose
 */
export function menu(label, options, chosen, choose) {
  const each = options.map(([value, text]) => new Option(text, value, false, value === chosen));
  /** @param {Event} event */
  const onchange = (event) => choose(/** @type {HTMLSelectElement} */ (event.target).value);
  return Object.assign(el("select", ...each), { ariaLabel: label, onchange });
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();

/**
 * As `show`, but it builds nothing while the facts are the same.
 * @param {Element} parent
 * @param {unknown} facts
 * @param {() => Child[]} build
 */
export function redraw(parent, facts, build) {
  const key = JSON.stringify(facts);
  if (drawnFrom.get(parent) === key) return;
  drawnFrom.set(parent, key);
  show(parent, ...build());
}

/**
 * Makes an element's children look like these. It alters those that are there, so that news does
 * not cost the reader a click, a drag, an open menu or the focus.
 * @param {Element} parent
 * @param {...Child} children
 */
export function show(parent, ...children) {
  const focused = document.activeElement;
  patch(parent, el("div", ...children));
  if (focused instanceof HTMLElement && focused !== document.activeElement) {
    focused.focus({ preventScroll: true });
  }
}

/** @param {Node} node */
const keyOf = (node) => (node instanceof HTMLElement ? node.dataset.key : undefined);

/**
 * @param {Node} parent
 * @param {Node} model
 */
function patch(parent, model) {
  const wanted = [...model.childNodes];
  const keys = new Set([undefined, ...wanted.map(keyOf)]);
  for (const child of [...parent.childNodes]) if (!keys.has(keyOf(child))) child.remove();
  const known = new Map([...parent.childNodes].map((child) => [keyOf(child), child]));
  let next = parent.firstChild;
  for (const node of wanted) {
    const old = keyOf(node) === undefined ? next : known.get(keyOf(node));
    const fits = old?.nodeName === node.nodeName && keyOf(old) === keyOf(node);
    known.delete(keyOf(node));
    if (fits) update(old, node);
    if (fits && old === next) next = old.nextSibling;
    else parent.insertBefore(fits ? old : node, next);
  }
  while (next?.nextSibling) next.nextSibling.remove();
  next?.remove();
}

/**
 * @param {Node} old
 * @param {Node} model
 */
function update(old, model) {
  if (!(old instanceof HTMLElement && model instanceof HTMLElement)) {
    if (old.nodeValue !== model.nodeValue) old.nodeValue = model.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!model.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of model.attributes) {
    if (old.getAttribute(name) === value) continue;
    // The page's policy forbids the attribute, and allows the property.
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  Object.assign(old, { onclick: model.onclick, onchange: model.onchange });
  const chosen = model instanceof HTMLSelectElement ? model.value : "";
  patch(old, model);
  if (old instanceof HTMLSelectElement && old.value !== chosen) old.value = chosen;
}
