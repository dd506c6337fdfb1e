// Buttons that act on the fleet, and what became of each click.

/** @import { Desk } from "./desk.js" */
/** @import { Child } from "./dom.js" */
/** @import { Command, CommandResult } from "./messages.js" */

import { button, el, keyed } from "./dom.js";
import { post, wordsFor } from "./feed.js";

/** @typedef {{state: "waiting" | "done" | "failed", words: string}} Outcome */
/** @typedef {() => Promise<Outcome>} Action */

/** The buttons of one card, which share a line for the outcome right below them. */
export class Controls {
  #desk;
  #key;
  /** @type {Child[]} */ #question = [];

  /**
   * @param {Desk} desk
   * @param {string} key
   */
  constructor(desk, key) {
    this.#desk = desk;
    this.#key = key;
  }

  get outcome() {
    return this.#desk.recall(`outcome ${this.#key}`, /** @type {Outcome | null} */ (null));
  }

  clear() {
    this.#desk.remember(`outcome ${this.#key}`, null);
  }

  /**
   * @param {string} label
   * @param {Action | false} action False: it cannot be done now.
   * @param {string} [name]
   */
  button(label, action, name = "button") {
    return button(name, label, action && !this.isBusy && (() => this.#run(action)));
  }

  get isBusy() {
    return this.outcome?.state === "waiting";
  }

  /**
   * For what is hard to take back.
   * @param {string} label
   * @param {string} question
   * @param {Action} action
   */
  careful(label, question, action) {
    const ask = (/** @type {string} */ about) => () =>
      this.#desk.remember(`asked ${this.#key}`, about);
    if (this.#desk.recall(`asked ${this.#key}`, "") === label) {
      const yes = this.button("Yes", action, "button.danger");
      this.#question = [el("span", question), yes, button("button", "No", ask(""))];
    }
    return button("button", label, !this.isBusy && ask(label));
  }

  /** @param {...Child} buttons */
  draw(...buttons) {
    const { state, words } = this.outcome ?? {};
    const sign = state && { waiting: "", done: "✔ ", failed: "✖ " }[state];
    const line = el(`p.outcome.${state ?? "none"}`, sign, words);
    const hasButtons = this.#desk.mayAct && buttons.some(Boolean);
    const controls = el(
      "div.controls",
      hasButtons && el("div.buttons", ...buttons),
      hasButtons && this.#question.length > 0 && el("div.buttons.question", ...this.#question),
      keyed("outcome", Object.assign(line, { role: "status" })),
    );
    return keyed(`controls ${this.#key}`, controls);
  }

  /** @param {Action} action */
  async #run(action) {
    // A second click may come before the button is drawn as off.
    if (this.isBusy) return;
    const tell = (/** @type {Outcome} */ it) => this.#desk.remember(`outcome ${this.#key}`, it);
    this.#desk.remember(`asked ${this.#key}`, "");
    tell({ state: "waiting", words: "Waiting for the fleet's answer…" });
    const unknown = "The service is out of reach. Look at the fleet before you try again.";
    tell(await action().catch((error) => ({ state: "failed", words: wordsFor(error, unknown) })));
  }
}

/**
 * The service sends nothing if another plan has begun, or if `revision` no longer stands.
 * @param {Desk} desk
 * @param {string} path
 * @param {object} body
 * @param {string} [revision]
 */
export function send(desk, path, body, revision) {
  const seen = new URLSearchParams({ first_revision: desk.fleet.status.firstRevision ?? "0" });
  if (revision) seen.set("revision", revision);
  return post(desk.name, `${path}?${seen}`, body);
}

/**
 * @param {Desk} desk
 * @param {Command} given
 * @param {string} done What holds once it is applied.
 * @returns {Action}
 */
export function command(desk, given, done) {
  const words = (/** @type {string} */ revision) => `${done} Revision ${revision} stands.`;
  return async () => outcomeOf(desk, await send(desk, "command", given), words);
}

/**
 * A refusal for a person: without the path of a field, and with an order named by its customer.
 * @param {Desk} desk
 * @param {string} message
 */
export function plainly(desk, message) {
  const words = message
    .replace(/^(([a-z]\w*(\[\d+\]|\.\w+)+|setRoutes): )+/, "")
    .replace(/order "([^"]+)"/g, (whole, id) => desk.fleet.orders.get(id)?.name ?? whole);
  return words.charAt(0).toUpperCase() + words.slice(1) + (words.endsWith(".") ? "" : ".");
}

/**
 * @param {Desk} desk
 * @param {CommandResult} result
 * @param {(revision: string) => string} done
 * @returns {Outcome}
 */
export function outcomeOf(desk, { refusal, revision = "0", proposal }, done) {
  if (refusal)
    return { state: "failed", words: `Nothing was changed. ${plainly(desk, refusal.message)}` };
  const open = proposal ? ` Proposal ${proposal} awaits a decision.` : "";
  return { state: "done", words: done(revision) + open };
}
