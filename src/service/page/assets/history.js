// The revisions and alerts that the service has sent for the plan on show.

/** @import { Alert, Revision } from "./messages.js" */

import { byId, el, redraw } from "./dom.js";
import { account, headline } from "./revision.js";
import { clock, zoneName } from "./words.js";

/** Of each kind. It is as many as the service keeps. */
const KEPT = 50;

/** @template {{plan?: string}} T */
class Entries {
  /** @type {Map<number, T>} */ #bySequence = new Map();

  /**
   * @param {number} sequence
   * @param {T} entry
   */
  add(sequence, entry) {
    this.#bySequence.set(sequence, entry);
    if (this.#bySequence.size > KEPT) this.#bySequence.delete(Math.min(...this.#bySequence.keys()));
  }

  /**
   * Newest first.
   * @param {string | undefined} plan
   */
  of(plan) {
    return [...this.#bySequence].filter(([, it]) => it.plan === plan).sort(([a], [b]) => b - a);
  }
}

export class History {
  /** @type {Entries<Revision>} */ revisions = new Entries();
  /** @type {Entries<Alert>} */ alerts = new Entries();
  /** @type {Map<string, boolean>} What the reader has opened or shut, by revision. */
  #chosen = new Map();

  /** @param {string | undefined} plan */
  draw(plan) {
    const [revisions, alerts] = [this.revisions.of(plan), this.alerts.of(plan)];
    redraw(byId("revisions"), [revisions.map(([id]) => id), zoneName()], () =>
      revisions.map(([, revision], index) => this.#card(revision, index === 0)),
    );
    redraw(byId("alerts"), [alerts.map(([id]) => id), zoneName()], () =>
      alerts.map(([, it]) => el("li", el("time", clock(it.time)), el("span", it.message))),
    );
  }

  /**
   * @param {Revision} revision
   * @param {boolean} isLatest
   */
  #card(revision, isLatest) {
    const number = revision.revision ?? "";
    const summary = el(
      "summary",
      el("time", clock(revision.time)),
      el("h3", `Revision ${number}`, revision.proposal && el("small", " approved")),
      headline(revision),
    );
    const card = /** @type {HTMLDetailsElement} */ (el("details.card", summary));
    card.append(el("div", ...account(revision)));
    card.open = this.#chosen.get(number) ?? isLatest;
    summary.onclick = () => this.#chosen.set(number, !card.open);
    return card;
  }
}
