// One HTTP request. XMLHttpRequest, because `fetch` does not report how much of a body has left.

const STALLED_AFTER_MS = 60_000;
/** Once the body has left, a proxy may still be passing it on, and the server storing it. */
const ANSWER_WITHIN_MS = 300_000;

/** A request that got no answer (status 0), or one that says no. */
export class RequestError extends Error {
  /**
   * @param {number} status
   * @param {string} [detail] the server's own sentence, which a proxy's error page lacks
   */
  constructor(status, detail) {
    super(detail ?? (status === 0 ? "The server cannot be reached." : `The server answered with status ${status}.`));
    this.status = status;
    this.explained = detail !== undefined;
  }
}

/**
 * @param {XMLHttpRequest} answer
 * @returns {string | undefined}
 */
function problemDetail(answer) {
  const detail = answer.response?.detail;
  return typeof detail === "string" ? detail : undefined;
}

/**
 * @param {string} method
 * @param {string} url
 * @param {object} [options]
 * @param {Record<string, string>} [options.headers]
 * @param {Blob} [options.body]
 * @param {AbortSignal} [options.signal]
 * @param {(sent: number) => void} [options.onProgress]
 * @returns {Promise<XMLHttpRequest>} an answer with a 2xx status
 */
export function request(method, url, { headers, body, signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const xhr = new XMLHttpRequest();
    const abort = () => xhr.abort();
    let watchdog = setTimeout(abort, STALLED_AFTER_MS);

    xhr.open(method, url);
    xhr.responseType = "json";
    const always = { Accept: "application/json", "X-Requested-With": "filedesk", "Tus-Resumable": "1.0.0" };
    for (const [name, value] of Object.entries({ ...always, ...headers })) xhr.setRequestHeader(name, value);
    xhr.upload.addEventListener("progress", ({ loaded, total }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(abort, loaded < total ? STALLED_AFTER_MS : ANSWER_WITHIN_MS);
      onProgress?.(loaded);
    });
    xhr.addEventListener("loadend", () => {
      clearTimeout(watchdog);
      signal?.removeEventListener("abort", abort);
      removeEventListener("offline", abort);
      if (signal?.aborted) reject(signal.reason);
      else if (xhr.status >= 200 && xhr.status < 300) resolve(xhr);
      else reject(new RequestError(xhr.status, problemDetail(xhr)));
    });
    signal?.addEventListener("abort", abort);
    // A request on a network that has gone would hang until the watchdog fires.
    addEventListener("offline", abort);
    xhr.send(body);
  });
}
