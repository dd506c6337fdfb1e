// A row for each van, with each stop's windows and predicted time. Only rows in sight are drawn.

/** @import { Desk } from "./desk.js" */
/** @import { Fleet, Van } from "./fleet.js" */
/** @import { StopDetail } from "./messages.js" */
/** @import { Found } from "./search.js" */

import { byId, el, inputById, quoted, redraw } from "./dom.js";
import { draggable, target } from "./drag.js";
import { badge, ordinal, stopLink } from "./parts.js";
import * as words from "./words.js";

const { MINUTE, clock } = words;
/** A row stacks its stops in up to this many lanes, and then begins again at the top. */
const LANES = 12;
/** In pixels: the axis and one row. */
const ROOM_ABOVE = 66;
const MAX_TICKS = 10;
const LONGEST_SPAN = 24 * 60 * MINUTE;

/** @typedef {{start: number, end: number, step: number}} Span */

export class Timelines {
  /** @type {Map<string, HTMLElement>} */ #rows = new Map();
  /** @type {Set<Element>} */ #inSight = new Set();
  /** @type {Van[]} */ #vans = [];
  /** @type {Span} */ #span = { start: 0, end: 1, step: 1 };
  /** @type {string | undefined} */ #selected;
  /** @type {Set<string> | undefined} The vans that the search has found, if any. */ #wanted;
  /** @type {Desk | undefined} */ #desk;
  #observer;
  #onSelect;

  /** @param {(van: string | undefined) => void} onSelect */
  constructor(onSelect) {
    this.#onSelect = onSelect;
    const options = { root: byId("scroller"), rootMargin: "200px" };
    this.#observer = new IntersectionObserver((changes) => {
      for (const { target, isIntersecting } of changes) {
        this.#inSight[isIntersecting ? "add" : "delete"](target);
      }
      this.#fill();
    }, options);
    byId("only-trouble").oninput = () => this.#fill();
  }

  /**
   * @param {Desk} desk
   * @param {string | undefined} selected
   * @param {Found | undefined} found
   */
  draw(desk, selected, found) {
    const { fleet } = desk;
    this.#desk = desk;
    this.#wanted = found?.vans.length ? new Set(found.vans.map((van) => van.id)) : undefined;
    this.#vans = fleet.vans;
    this.#selected = selected;
    this.#span = spanOf(fleet);
    byId("scroller").style.setProperty("--now", `${share(this.#span, fleet.now)}%`);
    redraw(byId("axis"), [this.#span, words.calendar()], () => [axis(this.#span)]);
    const ids = fleet.vans.map((van) => van.id);
    if (JSON.stringify(ids) !== JSON.stringify([...this.#rows.keys()])) {
      this.#observer.disconnect();
      this.#inSight.clear();
      this.#rows = new Map(ids.map((id) => [id, this.#row(id)]));
      byId("rows").replaceChildren(...this.#rows.values());
    }
    this.#fill();
  }

  /** @param {Van} van */
  reveal(van) {
    // Only the list scrolls, and not the whole page on a phone. The row above stays in sight.
    const row = this.#rows.get(van.id);
    if (row) byId("scroller").scrollTop = row.offsetTop - ROOM_ABOVE;
  }

  /** @param {string} id */
  #row(id) {
    const head = el("button.head");
    head.onclick = () => this.#onSelect(this.#selected === id ? undefined : id);
    const row = el("div.row", head, el("div.lanes"), el("div.details"));
    this.#observer.observe(row);
    return target(row, id);
  }

  #fill() {
    const onlyTrouble = inputById("only-trouble").checked;
    for (const van of this.#vans) {
      const row = this.#rows.get(van.id);
      if (!row) continue;
      row.hidden = (onlyTrouble && !isInTrouble(van)) || this.#wanted?.has(van.id) === false;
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
    const [desk, head, lanes, details] = [this.#desk, ...row.children];
    if (!desk || !head || !lanes || !details) return;
    const [span, isOpen] = [this.#span, van.id === this.#selected];
    row.style.setProperty("--van", van.colour);
    row.classList.toggle("open", isOpen);
    head.ariaExpanded = String(isOpen);
    redraw(head, [van.short, van.driver, stateOf(van), van.lateStops], () => heading(van));
    const times = [span, van.stops, van.breaks, words.calendar(), desk.name];
    redraw(lanes, times, () => [
      ...van.breaks.map((rest) => breakBar(span, rest.startTime, rest.endTime)),
      ...van.stops.map((stop, index) => lane(span, stop, heightOf(index, van.stops.length))),
    ]);
    redraw(details, isOpen && times, () =>
      isOpen
        ? van.stops.map((stop, index) =>
            draggable(detail(desk, span, stop, index), van.id, stop.key),
          )
        : [],
    );
  }
}

/** @type {(index: number, stops: number) => number} */
const heightOf = (index, stops) => ((index % LANES) + 0.5) / Math.min(stops, LANES);

/** @param {Van} van */
const isInTrouble = (van) => van.isTrouble || van.lateStops > 0;

/** @param {Van} van */
function stateOf(van) {
  const notes = [
    van.isFrozen && "frozen",
    van.isUnacknowledged && van.changes.length > 0 && "unconfirmed",
  ];
  return [van.words, words.stopCount(van.stops), ...notes].filter(Boolean).join(" · ");
}

/** @param {Van} van */
function heading(van) {
  return [
    badge(van),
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
    // Only the first tick of a day has room for its date.
    const isNewDay = words.timeOfDay(time) < words.timeOfDay(time - span.step);
    ticks.append(
      placed(el("span.tick", isNewDay ? clock(time) : words.timeOfDay(time)), span, time),
    );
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
  const mark = el(stop.source ? "i.visit.loads" : "i.visit");
  const visit = placed(mark, span, start, start + words.milliseconds(stop.serviceTime));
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
 * @param {Desk} desk
 * @param {Span} span
 * @param {StopDetail} stop
 * @param {number} index
 */
function detail(desk, span, stop, index) {
  const name = el(
    "span.what",
    ordinal(stop, index),
    el("time", clock(stop.predictedStart)),
    stopLink(desk, stop),
  );
  name.title = words.stopSummary(stop);
  return el("div.detail", name, el("div.lanes", lane(span, stop, 0.5)));
}
