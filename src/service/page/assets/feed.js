// Talks to the service. The token goes in a header and never in a cookie, so no other site can use it.

/** @import { Directory } from "./messages.js" */

/** The service says something at least every 13 seconds. */
const SILENCE_MS = 20_000;
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5_000;

class Answered extends Error {}
export class Denied extends Answered {}

/** @param {string} token */
export function signIn(token) {
  // Anything else could not be sent in a header, and is no token of the service's.
  sessionStorage.setItem("token", token.trim().replace(/[^!-~]/g, "?"));
}

export const hasToken = () => sessionStorage.getItem("token") !== null;

/**
 * @param {string} path
 * @param {RequestInit} options
 */
async function request(path, options) {
  const headers = new Headers({ "Freshroute-Page": "1" });
  if (hasToken()) headers.set("Authorization", `Bearer ${sessionStorage.getItem("token")}`);
  const response = await fetch(`page/fleets${path}`, { ...options, headers });
  if (response.status === 401) throw new Denied("The service no longer takes this token.");
  if (!response.ok)
    throw new Answered((await response.text()).slice(0, 400) || `HTTP ${response.status}`);
  return response;
}

/** @returns {Promise<Directory>} */
export async function directory() {
  return (await request("", { signal: AbortSignal.timeout(SILENCE_MS) })).json();
}

/**
 * @param {string} fleet
 * @param {string} path
 * @param {object} [message]
 */
export async function post(fleet, path, message) {
  const [body, signal] = [JSON.stringify(message), AbortSignal.timeout(SILENCE_MS)];
  const options = { method: "POST", body, signal };
  return (await request(`/${encodeURIComponent(fleet)}/${path}`, options)).json();
}

/**
 * @param {string} fleet
 * @param {string} [query]
 */
export function dayReport(fleet, query = "") {
  const signal = AbortSignal.timeout(SILENCE_MS);
  return request(`/${encodeURIComponent(fleet)}/report${query}`, { signal });
}

/**
 * The service's own words for a failure, if it gave any.
 * @param {unknown} error
 * @param {string} otherwise
 */
export const wordsFor = (error, otherwise) =>
  error instanceof Answered ? error.message : otherwise;

/** @typedef {(kind: string, id: number, json: string) => void} Listener */

/**
 * Hears a fleet until `signal` says to stop, and connects again whenever the stream ends.
 * @param {string} fleet
 * @param {AbortSignal} signal
 * @param {Listener} onEvent
 * @param {(error: unknown) => void} onFailure
 */
export async function follow(fleet, signal, onEvent, onFailure) {
  let wait = FIRST_RETRY_MS;
  while (!signal.aborted) {
    let wasLive = false;
    try {
      await listen(fleet, signal, (kind, id, json) => {
        wait = FIRST_RETRY_MS;
        wasLive = true;
        if (!signal.aborted) onEvent(kind, id, json);
      });
    } catch (error) {
      // The service ends every connection after some minutes, which is no news to the reader.
      const isRoutine = wasLive && error instanceof TypeError;
      if (!signal.aborted && !isRoutine) onFailure(error);
    }
    await new Promise((resume) => setTimeout(resume, wait * (0.5 + Math.random())));
    wait = Math.min(2 * wait, LONGEST_RETRY_MS);
  }
}

/**
 * Reads server-sent events by hand, since an EventSource cannot send the token.
 * @param {string} fleet
 * @param {AbortSignal} stop
 * @param {Listener} onEvent
 */
async function listen(fleet, stop, onEvent) {
  const silence = new AbortController();
  let timer = setTimeout(() => silence.abort(), SILENCE_MS);
  try {
    const signal = AbortSignal.any([stop, silence.signal]);
    const { body } = await request(`/${encodeURIComponent(fleet)}`, { signal });
    const chunks = body?.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk = await chunks?.read(); chunk?.value; chunk = await chunks?.read()) {
      clearTimeout(timer);
      timer = setTimeout(() => silence.abort(), SILENCE_MS);
      const events = (rest + chunk.value).split("\n\n");
      rest = events.pop() ?? "";
      for (const event of events) {
        const lines = event.split("\n").map((line) => line.slice(line.indexOf(" ") + 1));
        const [kind = "", id = "0", json = "null"] = lines;
        onEvent(kind, Number(id), json);
      }
    }
  } finally {
    clearTimeout(timer);
    silence.abort();
  }
}
