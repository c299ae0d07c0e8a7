// A form's files, and which of them are on their way.

import { Item } from "./item.js";
import { Memory, randomId } from "./memory.js";
import { Speed } from "./speed.js";
import { ChunkSize } from "./tus.js";

/** Leaves two of a browser's six connections to a host for other pages. */
const AT_ONCE = 4;

export class Queue {
  /** @type {Map<string, Item>} by fingerprint, in the order chosen */
  items = new Map();
  /** From the form's submission until no file is left to send. */
  running = false;
  paused = false;
  batch = randomId();
  /** @type {Record<string, string>} */
  fields = {};
  chunk = new ChunkSize();
  speed = new Speed();
  onChange = () => {};
  onAllArrived = () => {};
  /** @type {Set<Item>} */
  #waiting = new Set();
  /** @type {Set<Item>} */
  #active = new Set();
  #begun = false;

  /** @param {import("./settings.js").Settings} settings */
  constructor(settings) {
    this.settings = settings;
    this.memory = new Memory(settings);
  }

  receiptUrl() {
    const url = new URL(this.settings.receipt);
    url.searchParams.set("batch", this.batch);
    return url.href;
  }

  /** @param {import("./picker.js").Picked[]} picked */
  add(picked) {
    if (this.settings.single && picked.length > 0) this.#dropUnfinished();
    for (const one of this.settings.single ? picked.slice(0, 1) : picked) {
      if (this.items.has(Memory.fingerprint(one))) continue;
      const item = new Item(one, this);
      this.items.set(item.fingerprint, item);
      if (item.open) this.#waiting.add(item);
      // Going on after a reload keeps the earlier batch, so that one receipt lists everything.
      if (item.ticket && !this.#begun) this.batch = item.ticket.batch;
    }
    this.#advance();
  }

  /**
   * @param {Record<string, string>} fields
   * @returns {boolean} false if there is nothing to send
   */
  start(fields) {
    this.fields = fields;
    for (const item of this.items.values()) {
      if (item.state === "failed" || item.state === "paused") this.#enqueue(item);
    }
    if (this.#waiting.size + this.#active.size === 0) return false;
    this.paused = false;
    this.#run();
    return true;
  }

  /** @param {Item} item */
  pause(item) {
    this.#waiting.delete(item);
    item.stop("paused");
  }

  /** @param {Item} item one that is paused or has failed */
  resume(item) {
    this.#enqueue(item);
    this.#run();
  }

  /** @param {Item} item */
  remove(item) {
    this.#drop(item);
    this.#advance();
  }

  togglePause() {
    this.paused = !this.paused;
    if (this.paused) {
      const stopped = [...this.#active].filter((item) => item.open && item.state !== "paused");
      for (const item of stopped) item.stop("ready");
      this.#waiting = new Set([...stopped, ...this.#waiting]);
    }
    this.speed.reset();
    this.#advance();
  }

  /** Files that have arrived stay. */
  cancel() {
    this.#dropUnfinished();
    this.#finish();
    this.onChange();
  }

  #run() {
    if (!this.running) this.speed.reset();
    this.running = this.#begun = true;
    this.#advance();
  }

  /** @param {Item} item */
  #enqueue(item) {
    item.stop("ready");
    this.#waiting.add(item);
  }

  /** @param {Item} item */
  #drop(item) {
    item.discard();
    this.items.delete(item.fingerprint);
    this.#waiting.delete(item);
  }

  #dropUnfinished() {
    for (const item of this.items.values()) if (item.state !== "done") this.#drop(item);
  }

  #advance() {
    this.onChange();
    if (!this.running) return;
    for (const item of this.#waiting) {
      if (this.paused || this.#active.size >= AT_ONCE) break;
      // Stopped a moment ago: its last request has to end first.
      if (this.#active.has(item)) continue;
      this.#waiting.delete(item);
      this.#active.add(item);
      void item.send().then(() => {
        this.#active.delete(item);
        this.#advance();
      });
    }
    if (this.#waiting.size + this.#active.size > 0) return;

    const items = [...this.items.values()];
    if (items.some((item) => item.open)) return;
    this.#finish();
    if (items.length > 0 && items.every((item) => item.state === "done")) this.onAllArrived();
  }

  #finish() {
    this.running = this.paused = false;
    for (const item of this.items.values()) if (item.state === "done") this.memory.forget(item.fingerprint);
  }
}
