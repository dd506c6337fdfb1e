// The fleet on show, with all that the dispatcher has opened, chosen and been answered.

import { fleetOf } from "./fleet.js";

export class Desk {
  fleet = fleetOf({});
  mayAct = false;
  /** Counts the changes to what is remembered. */
  version = 0;
  /** @type {Map<string, unknown>} */ #memory = new Map();
  #onChange;

  /**
   * @param {string} name The fleet's.
   * @param {() => void} onChange
   */
  constructor(name, onChange) {
    this.name = name;
    this.#onChange = onChange;
  }

  /** It differs between two plans, also if neither has an id. */
  get plan() {
    const { plan, startTime, firstRevision } = this.fleet.status;
    return JSON.stringify([this.name, plan, startTime, firstRevision]);
  }

  /** @param {import("./messages.js").FleetView} view */
  take(view) {
    const before = this.plan;
    this.fleet = fleetOf(view);
    if (this.plan !== before) this.#memory.clear();
  }

  /**
   * @template T
   * @param {string} key
   * @param {T} otherwise
   */
  recall(key, otherwise) {
    return /** @type {T} */ (this.#memory.get(key) ?? otherwise);
  }

  /**
   * @param {string} key
   * @param {unknown} value
   */
  remember(key, value) {
    this.#memory.set(key, value);
    this.version++;
    this.#onChange();
  }

  /** @param {Record<string, string>} [subject] Such as `{ van: "7" }`. */
  address(subject) {
    return `#${new URLSearchParams({ fleet: this.name, ...subject })}`;
  }
}
