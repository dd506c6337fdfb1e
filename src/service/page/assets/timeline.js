// A row for each van, with each stop's windows and predicted time. Only rows in sight are drawn.

/** @import { Fleet, Van } from "./fleet.js" */
/** @import { StopDetail } from "./messages.js" */

import { byId, el, inputById, link, quoted, redraw } from "./dom.js";
import * as words from "./words.js";

const { MINUTE, clock } = words;
/** A row stacks its stops in up to this many lanes, and then begins again at the top. */
const LANES = 12;
const MAX_TICKS = 10;
const LONGEST_SPAN = 24 * 60 * MINUTE;

/** @typedef {{start: number, end: number, step: number}} Span */

export class Timelines {
  /** @type {Map<string, HTMLElement>} */ #rows = new Map();
  /** @type {Set<Element>} */ #inSight = new Set();
  /** @type {Van[]} */ #vans = [];
  /** @type {Span} */ #span = { start: 0, end: 1, step: 1 };
  /** @type {string | undefined} */ #selected;
  #observer;
  #onSelect;
  #addressOf;

  /**
   * @param {(van: string | undefined) => void} onSelect
   * @param {(van: Van) => string} addressOf Where a van's driver's view is.
   */
  constructor(onSelect, addressOf) {
    this.#onSelect = onSelect;
    this.#addressOf = addressOf;
    const options = { root: byId("scroller"), rootMargin: "200px" };
    this.#observer = new IntersectionObserver((changes) => {
      for (const { target, isIntersecting } of changes) {
        this.#inSight[isIntersecting ? "add" : "delete"](target);
      }
      this.#fill();
    }, options);
    for (const id of ["search", "only-trouble"]) byId(id).oninput = () => this.#fill();
  }

  /**
   * @param {Fleet} fleet
   * @param {string | undefined} selected
   */
  draw(fleet, selected) {
    this.#vans = fleet.vans;
    this.#selected = selected;
    this.#span = spanOf(fleet);
    byId("scroller").style.setProperty("--now", `${share(this.#span, fleet.now)}%`);
    redraw(byId("axis"), [this.#span, words.zoneName()], () => [axis(this.#span)]);
    const ids = fleet.vans.map((van) => van.id);
    redraw(byId("rows"), ids, () => {
      this.#observer.disconnect();
      this.#inSight.clear();
      this.#rows = new Map(ids.map((id) => [id, this.#row(id)]));
      return [...this.#rows.values()];
    });
    this.#fill();
  }

  /** @param {Van} van */
  reveal(van) {
    this.#rows.get(van.id)?.scrollIntoView({ block: "nearest" });
  }

  /** @param {string} id */
  #row(id) {
    const head = el("button.head");
    head.onclick = () => this.#onSelect(this.#selected === id ? undefined : id);
    const row = el("div.row", head, el("div.lanes"), el("div.tools"), el("div.details"));
    this.#observer.observe(row);
    return row;
  }

  #fill() {
    const wanted = inputById("search").value.trim().toLowerCase();
    const onlyTrouble = inputById("only-trouble").checked;
    for (const van of this.#vans) {
      const row = this.#rows.get(van.id);
      if (!row) continue;
      row.hidden = (onlyTrouble && !isInTrouble(van)) || (wanted !== "" && !mentions(van, wanted));
      if (this.#inSight.has(row) || van.id === this.#selected || row.matches(".open")) {
        this.#fillRow(row, van);
      }
    }
  }

  /**
   * @param {HTMLElement} row
   * @param {Van} van
   */
  #fillRow(row, van) {
    const [head, lanes, tools, details] = row.children;
    if (!head || !lanes || !tools || !details) return;
    const [span, isOpen, address] = [this.#span, van.id === this.#selected, this.#addressOf(van)];
    row.style.setProperty("--van", van.colour);
    row.classList.toggle("open", isOpen);
    head.ariaExpanded = String(isOpen);
    redraw(head, [van.driver, stateOf(van), van.lateStops], () => heading(van));
    const times = [span, van.stops, van.breaks, words.zoneName()];
    redraw(lanes, times, () => [
      ...van.breaks.map((rest) => breakBar(span, rest.startTime, rest.endTime)),
      ...van.stops.map((stop, index) => lane(span, stop, heightOf(index, van.stops.length))),
    ]);
    redraw(tools, isOpen && [address, van.onBoard], () => [
      isOpen && link(address, "Driver's view"),
      isOpen && el("span", "On board: ", quoted(words.goods(van.onBoard))),
    ]);
    redraw(details, isOpen && times, () =>
      isOpen ? van.stops.map((stop, index) => detail(span, stop, index)) : [],
    );
  }
}

/** @type {(index: number, stops: number) => number} */
const heightOf = (index, stops) => ((index % LANES) + 0.5) / Math.min(stops, LANES);

/** @param {Van} van */
const isInTrouble = (van) => van.isTrouble || van.lateStops > 0;

/**
 * @param {Van} van
 * @param {string} text
 */
function mentions(van, text) {
  const names = [van.id, van.driver, ...van.stops.flatMap((it) => [it.order, words.address(it)])];
  return names.some((name) => name.toLowerCase().includes(text));
}

/** @param {Van} van */
function stateOf(van) {
  const notes = [van.isFrozen && "frozen", van.isUnacknowledged && "unconfirmed"];
  return [van.words, words.count(van.stops.length, "stop"), ...notes].filter(Boolean).join(" · ");
}

/** @param {Van} van */
function heading(van) {
  return [
    el("span.van", el("b", quoted(van.id))),
    el(
      "span.who",
      el("strong", quoted(van.driver)),
      el(van.isTrouble ? "small.risk" : "small", stateOf(van)),
    ),
    van.lateStops > 0 && el("span.tag", `▲ ${van.lateStops} late`),
  ];
}

/**
 * From a little before now to the last visit, in whole steps so that the axis seldom moves.
 * @param {Fleet} fleet
 * @returns {Span}
 */
function spanOf({ now, vans }) {
  const lasts = vans.map((van) => Date.parse(van.stops.at(-1)?.predictedStart ?? "") || now);
  const last = lasts.reduce((latest, time) => Math.max(latest, time), now + 45 * MINUTE);
  const length = Math.min(last - now, LONGEST_SPAN);
  const steps = [15, 30, 60, 120].map((minutes) => minutes * MINUTE);
  const step = steps.find((step) => length / step < MAX_TICKS) ?? 180 * MINUTE;
  const start = Math.floor((now - step / 3) / step) * step;
  return { start, end: Math.ceil((now + length + step) / step) * step, step };
}

/**
 * How far along the axis a time lies, in per cent.
 * @param {Span} span
 * @param {number} time
 */
function share({ start, end }, time) {
  return Math.max(0, Math.min(100, (100 * (time - start)) / (end - start)));
}

/**
 * @param {HTMLElement} element
 * @param {Span} span
 * @param {number} start
 * @param {number} [end]
 */
function placed(element, span, start, end) {
  element.style.left = `${share(span, start)}%`;
  if (end !== undefined) element.style.width = `${share(span, end) - share(span, start)}%`;
  return element;
}

/** @param {Span} span */
function axis(span) {
  const ticks = el("div.lanes");
  for (let time = span.start; time < span.end; time += span.step) {
    ticks.append(placed(el("span.tick", clock(time)), span, time));
  }
  return ticks;
}

/**
 * @param {Span} span
 * @param {string} start
 * @param {string} end
 */
function breakBar(span, start, end) {
  return placed(el("span.break", "break"), span, Date.parse(start), Date.parse(end));
}

/**
 * @param {Span} span
 * @param {StopDetail} stop
 * @param {number} height Its share of the way down its row.
 */
function lane(span, stop, height) {
  const start = Date.parse(stop.predictedStart ?? "");
  const windows = (stop.windows ?? []).map(({ start, end }) => ({
    opens: start ? Date.parse(start) : span.start,
    closes: end ? Date.parse(end) : span.end,
  }));
  const visit = placed(el("i.visit"), span, start, start + words.milliseconds(stop.serviceTime));
  const closed = windows.at(-1)?.closes ?? start;
  const element = el(
    stop.lateness ? "div.lane.late" : "div.lane",
    ...windows.map(({ opens, closes }) => placed(el("i.window"), span, opens, closes)),
    stop.lateness && placed(el("i.overrun"), span, closed, start),
    stop.lateness
      ? placed(el("span.flag", `▲ +${words.minutes(stop.lateness)}`), span, start)
      : visit,
  );
  element.style.setProperty("--lane", String(height));
  element.title = words.stopSummary(stop);
  return element;
}

/**
 * @param {Span} span
 * @param {StopDetail} stop
 * @param {number} index
 */
function detail(span, stop, index) {
  const name = el(
    "span.what",
    el("span.order", `${index + 1}`),
    el("time", clock(stop.predictedStart)),
    quoted(`${stop.order} · ${words.address(stop)}`),
  );
  name.title = words.stopSummary(stop);
  return el("div.detail", name, el("div.lanes", lane(span, stop, 0.5)));
}
