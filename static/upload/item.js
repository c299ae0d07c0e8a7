// One chosen file, from the check before sending to its arrival.

import { Memory, randomId } from "./memory.js";
import { request, RequestError } from "./request.js";
import { backOff, signedIn, worthRetrying } from "./retry.js";
import { nameRefusal, sizeRefusal } from "./settings.js";
import { canShrink, shrink } from "./shrink.js";
import { Transfer } from "./tus.js";

/**
 * `refused` by our own check, which trying again cannot change; `failed` at the server, where it may.
 * @typedef {"ready" | "sending" | "retrying" | "signed-out" | "paused" | "done" | "refused" | "failed"} State
 */

export class Item {
  /** @type {State} */
  state = "ready";
  /** Why it was refused or failed. */
  problem = "";
  sent = 0;
  #queue;
  /** @type {Transfer | undefined} */
  #transfer;
  /** @type {AbortController | undefined} */
  #running;

  /**
   * @param {import("./picker.js").Picked} picked
   * @param {import("./queue.js").Queue} queue
   */
  constructor(picked, queue) {
    const { file, path } = picked;
    const { settings } = queue;
    this.#queue = queue;
    this.file = file;
    this.path = path;
    this.size = file.size;
    this.fingerprint = Memory.fingerprint(picked);
    this.ticket = queue.memory.recall(this.fingerprint);

    const sizeIsFinal = !canShrink(file, settings.shrink);
    const refusal = nameRefusal(settings, file.name) ?? (sizeIsFinal && sizeRefusal(settings, file.name, file.size));
    if (refusal) this.#become("refused", refusal);
  }

  /** Whether it is on its way, or could still be. */
  get open() {
    return !["done", "refused", "failed"].includes(this.state);
  }

  /** Resolves once the file has arrived, has failed or was stopped. */
  async send() {
    this.#running = new AbortController();
    const { signal } = this.#running;
    this.#become("sending");
    try {
      this.#transfer ??= await this.#prepare();
      await this.#persist(this.#transfer, signal);
      this.sent = this.size;
      this.#become("done");
    } catch (error) {
      if (!signal.aborted) this.#become("failed", error instanceof Error ? error.message : String(error));
    }
  }

  /** @param {"ready" | "paused"} state */
  stop(state) {
    this.#running?.abort();
    this.#become(state);
  }

  /** Stops for good, and lets the server free what it holds. */
  discard() {
    this.#running?.abort();
    this.#queue.memory.forget(this.fingerprint);
    if (this.state === "done" || !this.ticket?.url) return;
    request("DELETE", this.ticket.url).catch((error) => console.warn("The upload is left to expire.", error));
  }

  async #prepare() {
    const { file, path } = this;
    const { settings, memory, fields, batch, chunk } = this.#queue;
    const blob = canShrink(file, settings.shrink) ? await shrink(file, settings.shrink, settings.minSize) : file;
    const refusal = sizeRefusal(settings, file.name, blob.size);
    if (refusal) throw new Error(refusal);
    this.size = blob.size;

    const ticket = (this.ticket ??= { key: randomId(), batch });
    const names = { filename: file.name, filetype: file.type, relativePath: path.includes("/") ? path : "" };
    const transfer = new Transfer(settings.tus, blob, { ...settings.target, ...fields, ...names }, ticket, chunk);
    transfer.onTicketChange = () => memory.keep(this.fingerprint, ticket);
    transfer.onProgress = (position, moved) => {
      this.sent = position;
      this.#queue.speed.record(moved);
      if (!this.#running?.signal.aborted) this.#become("sending");
    };
    return transfer;
  }

  /**
   * @param {Transfer} transfer
   * @param {AbortSignal} signal
   */
  async #persist(transfer, signal) {
    for (let failures = 0; ; failures += 1) {
      const before = transfer.offset;
      try {
        return await transfer.run(signal);
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        if (transfer.offset > before) failures = 0;
        if (error.status === 401) {
          this.#become("signed-out");
          await signedIn(this.#queue.receiptUrl(), signal);
          continue;
        }
        if (!worthRetrying(error, failures)) throw error;
        this.#become("retrying");
        await this.#checkReadable();
        await backOff(failures, signal);
      }
    }
  }

  /** To a request, a file that has changed on disk looks like a broken line. */
  async #checkReadable() {
    try {
      await this.file.slice(0, 1).arrayBuffer();
    } catch (cause) {
      throw new Error(`“${this.file.name}” was changed or moved after you chose it. Choose it again.`, { cause });
    }
  }

  /**
   * @param {State} state
   * @param {string} [problem]
   */
  #become(state, problem = "") {
    this.state = state;
    this.problem = problem;
    this.#queue.onChange();
  }
}
