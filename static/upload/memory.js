// Remembers a batch's uploads in this browser, so that files picked again after a reload go on where they stopped.

const PREFIX = "filedesk-upload:";
const KEPT_FOR_MS = 7 * 24 * 60 * 60 * 1000;

/**
 * @typedef {object} Ticket
 * @property {string} key lets the server recognise a creation whose answer was lost
 * @property {string} batch
 * @property {string} [url]
 * @property {number} [savedAt]
 */

/**
 * Storage can be forbidden or full. Uploads then work as before, but do not survive a reload.
 * @template T
 * @param {(storage: Storage) => T} use
 * @returns {T | undefined}
 */
function withStorage(use) {
  try {
    return use(localStorage);
  } catch (error) {
    console.warn("Uploads cannot be remembered across a reload.", error);
    return undefined;
  }
}

/** 26 characters of lower-case base 32. */
export function randomId() {
  const alphabet = "abcdefghijklmnopqrstuvwxyz234567";
  return Array.from(crypto.getRandomValues(new Uint8Array(26)), (byte) => alphabet[byte % 32]).join("");
}

export class Memory {
  #scope;

  /** @param {import("./settings.js").Settings} settings */
  constructor({ tus, target }) {
    this.#scope = PREFIX + JSON.stringify([tus, target]);
    withStorage((storage) => {
      for (const name of Object.keys(storage).filter((name) => name.startsWith(PREFIX))) {
        if (Date.now() - JSON.parse(storage[name]).savedAt > KEPT_FOR_MS) storage.removeItem(name);
      }
    });
  }

  /**
   * What tells one file from another without reading it.
   * @param {import("./picker.js").Picked} picked
   */
  static fingerprint({ file, path }) {
    return `${file.size}:${file.lastModified}:${path}`;
  }

  /**
   * @param {string} fingerprint
   * @returns {Ticket | undefined}
   */
  recall(fingerprint) {
    return withStorage((storage) => JSON.parse(storage.getItem(this.#scope + fingerprint) ?? "null")) ?? undefined;
  }

  /**
   * @param {string} fingerprint
   * @param {Ticket} ticket
   */
  keep(fingerprint, ticket) {
    const text = JSON.stringify({ ...ticket, savedAt: Date.now() });
    withStorage((storage) => storage.setItem(this.#scope + fingerprint, text));
  }

  /** @param {string} fingerprint */
  forget(fingerprint) {
    withStorage((storage) => storage.removeItem(this.#scope + fingerprint));
  }
}
