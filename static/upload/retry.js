// Which failures are worth another try, and how long to wait for it.

import { request, RequestError } from "./request.js";

/** The line, a proxy or a restart: these pass, so there is no last try. */
const PASSING = [0, 408, 423, 429, 502, 503, 504, 520, 521, 522, 523, 524];
/** A fault in the server, or an upload that expired under way: tried again a few times. */
const DOUBTFUL = [404, 410, 500];
const DOUBTFUL_TRIES = 3;
const LONGEST_WAIT_MS = 30_000;
const SIGN_IN_POLL_MS = 3000;

/**
 * @param {RequestError} error
 * @param {number} failures in a row, with no byte gained
 */
export function worthRetrying({ status }, failures) {
  return PASSING.includes(status) || (DOUBTFUL.includes(status) && failures < DOUBTFUL_TRIES);
}

/**
 * Waits, but no longer than until the network or the visitor comes back.
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
function rest(milliseconds, signal) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const listening = new AbortController();
    const end = () => {
      clearTimeout(timer);
      listening.abort();
      if (signal.aborted) reject(signal.reason);
      else resolve();
    };
    const timer = setTimeout(end, milliseconds);
    for (const event of ["online", "focus"]) addEventListener(event, end, { signal: listening.signal });
    signal.addEventListener("abort", end, { signal: listening.signal });
  });
}

/**
 * @param {number} failures
 * @param {AbortSignal} signal
 */
export function backOff(failures, signal) {
  return rest(Math.min(500 * 2 ** failures, LONGEST_WAIT_MS) * (0.5 + Math.random() / 2), signal);
}

/**
 * Waits until the visitor has signed in again, in any tab.
 * @param {string} url a page that needs a session
 * @param {AbortSignal} signal
 */
export async function signedIn(url, signal) {
  for (;;) {
    await rest(SIGN_IN_POLL_MS, signal);
    try {
      await request("GET", url, { signal });
      return;
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      if (error.status !== 401) return;
    }
  }
}
