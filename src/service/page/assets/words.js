// Times, amounts and states, as people read them.

/** @import { Incident, Quantity, StopDetail, Work } from "./messages.js" */

export const MINUTE = 60_000;

/** @param {string | undefined} timeZone */
const formatsIn = (timeZone) => ({
  time: new Intl.DateTimeFormat("en-GB", { hour: "2-digit", minute: "2-digit", timeZone }),
  day: new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone }),
  date: new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone }),
  zone: new Intl.DateTimeFormat("en-GB", { timeZoneName: "short", timeZone }),
});

let formats = formatsIn(undefined);
let isUtc = false;
/** The fleet's time, and its date. */
let [now, today] = [Date.now(), ""];

export function toggleUtc() {
  isUtc = !isUtc;
  formats = formatsIn(isUtc ? "UTC" : undefined);
}

/** @param {number} time The fleet's, which says what today is. */
export function setNow(time) {
  now = Number.isNaN(time) ? Date.now() : time;
  today = formats.date.format(now);
}

export const zoneName = () => formats.zone.formatToParts(now).at(-1)?.value ?? "";

/** When this changes, any time may read differently. */
export const calendar = () => `${today} ${isUtc}`;

/** The fleet's date, where that is not the reader's. */
export const otherDay = () => (today === formats.date.format(Date.now()) ? "" : today);

/** @param {number} time */
export const timeOfDay = (time) => (Number.isNaN(time) ? "--:--" : formats.time.format(time));

/**
 * With its date, where that is not the fleet's today.
 * @param {string | number | undefined} time
 */
export function clock(time) {
  const moment = new Date(time ?? Number.NaN).getTime();
  const isToday = Number.isNaN(moment) || formats.date.format(moment) === today;
  return isToday ? timeOfDay(moment) : `${formats.day.format(moment)} ${timeOfDay(moment)}`;
}

/** @param {string | undefined} duration As canonical JSON has it, such as "90.5s". */
export const milliseconds = (duration) => Number.parseFloat(duration ?? "0") * 1000;

/**
 * Anything late at all is at least a minute late.
 * @param {string | undefined} duration
 */
export function minutes(duration) {
  const exact = milliseconds(duration) / MINUTE;
  return exact > 0 ? Math.max(1, Math.round(exact)) : 0;
}

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** @param {Quantity | undefined} quantity */
export function goods(quantity) {
  const each = Object.entries(quantity ?? {}).map(([product, units]) => `${units} ${product}`);
  return each.join(", ") || "nothing";
}

/** @param {number} number */
export const boxes = (number) => (number === 1 ? "1 box" : `${number} boxes`);

/**
 * What is done at a stop, in brief. A plain delivery is just its goods.
 * @param {Work} stop
 */
export function work({ source, quantity = {}, collect = {}, orders = [] }) {
  const [given, taken] = [quantity, collect].map((it) => Object.keys(it).length > 0 && goods(it));
  if (!source) return [given, taken && `collect ${taken}`].filter(Boolean).join(", ") || "nothing";
  const loaded = [given, orders.length > 0 && boxes(orders.length)].filter(Boolean).join(" and ");
  return loaded ? `load ${loaded}` : "nothing to load";
}

/** @param {StopDetail} stop */
export const address = ({ location, source, order = "" }) =>
  location?.label || source || location?.id || order;

/** @param {Work[]} stops */
export function stopCount(stops) {
  const loadings = stops.filter((stop) => stop.source).length;
  return count(stops.length, "stop") + (loadings > 0 ? ` (${loadings} to load)` : "");
}

/** @param {StopDetail} stop */
export function windows(stop) {
  const each = (stop.windows ?? []).map(({ start, end }) => {
    if (start && end) return `${clock(start)}–${clock(end)}`;
    return start ? `from ${clock(start)}` : `by ${clock(end)}`;
  });
  return each.join(", ") || "any time";
}

/** @param {StopDetail} stop */
export function stopSummary(stop) {
  const late = stop.lateness ? `, ${minutes(stop.lateness)} min late` : "";
  const when = stop.predictedStart ? `Expected ${clock(stop.predictedStart)}${late}` : "No van";
  return `${address(stop)}: ${work(stop)}. ${when}. Window: ${windows(stop)}.`;
}

/** @param {Incident} incident */
export function incidentSummary(incident) {
  const percent = Math.round((incident.speedFactor ?? 0) * 100);
  const speed = percent > 0 ? `${percent}% speed` : "standstill";
  const slowed = incident.delay ? `${minutes(incident.delay)} min lost` : speed;
  const until = incident.end ? ` to ${clock(incident.end)}` : "";
  const effect = incident.closed ? "closed" : slowed;
  return `${incident.description || incident.id}: ${effect}, from ${clock(incident.start)}${until}`;
}

/** Each state's words, and whether a dispatcher should look into it. */
export const ACTIVITIES = new Map([
  ["ACTIVITY_DRIVING", { words: "driving", isTrouble: false }],
  ["ACTIVITY_SERVING", { words: "at a stop", isTrouble: false }],
  ["ACTIVITY_STALLED", { words: "stuck", isTrouble: true }],
  ["ACTIVITY_HELD", { words: "not out yet", isTrouble: false }],
  ["ACTIVITY_SILENT", { words: "silent", isTrouble: true }],
  ["ACTIVITY_IDLE", { words: "done", isTrouble: false }],
  ["ACTIVITY_BROKEN_DOWN", { words: "broken down", isTrouble: true }],
  ["ACTIVITY_WITHDRAWN", { words: "withdrawn", isTrouble: false }],
  ["ACTIVITY_ON_BREAK", { words: "on a break", isTrouble: false }],
]);
