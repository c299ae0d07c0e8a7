// How fast bytes have been leaving lately.

const WINDOW_MS = 10_000;
/** Socket buffers swallow the first bytes at once, which says nothing about the line. */
const SETTLES_AFTER_MS = 1000;

export class Speed {
  /** @type {{at: number, bytes: number}[]} */
  #samples = [];
  #since = performance.now();

  reset() {
    this.#samples = [];
    this.#since = performance.now();
  }

  /** @param {number} bytes */
  record(bytes) {
    this.#samples.push({ at: performance.now(), bytes });
  }

  /** Zero while it is not known. */
  bytesPerSecond() {
    const now = performance.now();
    const span = Math.min(now - this.#since, WINDOW_MS);
    this.#samples = this.#samples.filter(({ at }) => now - at <= WINDOW_MS);
    if (span < SETTLES_AFTER_MS) return 0;
    return (this.#samples.reduce((sum, { bytes }) => sum + bytes, 0) * 1000) / span;
  }
}
