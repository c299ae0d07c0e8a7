// The list of chosen files, the total progress and the notices above them.

import { button, element, say } from "./dom.js";
import { Row } from "./row.js";
import { bytes, count, duration } from "./words.js";

/** @typedef {import("./item.js").Item} Item */

/** A longer list shows only this many problems and this many files that are next. */
const ROWS = 100;
const REFRESH_MS = 200;

/**
 * @param {Item[]} items
 * @param {(item: Item) => number} amount
 */
function sum(items, amount) {
  return items.reduce((total, item) => total + amount(item), 0);
}

export class Panel {
  #queue;
  /** @type {Map<Item, Row>} */
  #rows = new Map();
  #scheduled = false;
  #complaint = element("p", { class: "notice error", role: "alert", hidden: "" });
  #signIn;
  /** Changes seldom enough to be read aloud, unlike the figures beside it. */
  #headline = element("strong", { role: "status" });
  #figures = element("span", { class: "upload-status" });
  #bar = element("progress", { "aria-label": "All files" });
  #pause;
  #cancel;
  #receipt = element("a", {}, "See what arrived");
  #list = element("ul", { class: "upload-list", "aria-label": "Chosen files", tabindex: "0" });
  #more = element("p", { class: "upload-status" });
  #body;

  /**
   * @param {import("./queue.js").Queue} queue
   * @param {import("./settings.js").Settings} settings
   */
  constructor(queue, settings) {
    this.#queue = queue;
    this.#pause = button("", () => queue.togglePause());
    this.#cancel = button("", () => queue.cancel());
    this.#signIn = element(
      "p",
      { class: "notice", role: "alert", hidden: "" },
      "Your session has ended. ",
      element("a", { href: settings.login, target: "_blank" }, "Sign in again in a new tab"),
      ", and the upload goes on here.",
    );
    const total = element(
      "div",
      { class: "upload-total" },
      element("div", { class: "upload-about" }, this.#headline, this.#figures, this.#bar),
      element("div", { class: "upload-actions" }, this.#receipt, this.#pause, this.#cancel),
    );
    this.#body = element("div", { hidden: "" }, total, this.#list, this.#more);
    this.element = element("div", { class: "upload-panel" }, this.#complaint, this.#signIn, this.#body);
  }

  /** @param {string} sentence shown until the list next changes */
  complain(sentence) {
    this.#complaint.hidden = false;
    say(this.#complaint, sentence);
  }

  refreshSoon() {
    if (!this.#queue.running) this.#complaint.hidden = true;
    this.#schedule();
  }

  #schedule() {
    if (this.#scheduled) return;
    this.#scheduled = true;
    setTimeout(() => {
      this.#scheduled = false;
      this.#refresh();
      // The speed falls while nothing happens.
      if (this.#queue.running) this.#schedule();
    }, REFRESH_MS);
  }

  #refresh() {
    const { running, paused } = this.#queue;
    const items = [...this.#queue.items.values()];
    const open = items.filter((item) => item.open);
    const done = items.filter((item) => item.state === "done");
    const problems = items.filter((item) => item.problem !== "");
    const hadFocus = this.#body.contains(document.activeElement) ? document.activeElement : null;

    this.element.classList.toggle("ready", !running && open.length > 0);
    this.#body.hidden = items.length === 0;
    this.#signIn.hidden = !open.some((item) => item.state === "signed-out");
    say(this.#headline, this.#summary(open, done, problems));
    this.#showProgress(open, done);
    this.#pause.hidden = !running;
    say(this.#pause, paused ? "Resume all" : "Pause all");
    this.#cancel.hidden = done.length === items.length;
    say(this.#cancel, running ? "Cancel all" : "Clear");
    this.#receipt.hidden = running || done.length === 0;
    this.#receipt.href = this.#queue.receiptUrl();

    const shown = items.length <= ROWS ? items : [...problems.slice(0, ROWS), ...open.slice(0, ROWS)];
    this.#showRows(shown);
    const unlisted = items.length <= ROWS ? 0 : open.length + problems.length - shown.length;
    this.#more.hidden = unlisted === 0;
    say(this.#more, `and ${count(unlisted, "more file")}`);

    // A keyboard's place must not be lost with the button that was pressed.
    if (hadFocus && (!hadFocus.isConnected || hadFocus.closest("[hidden]"))) {
      (items.length > 0 ? this.#list : this.element.closest("form")?.querySelector("button"))?.focus();
    }
  }

  /**
   * @param {Item[]} open
   * @param {Item[]} done
   * @param {Item[]} problems
   */
  #summary(open, done, problems) {
    const parts = [];
    if (this.#queue.paused || (open.length > 0 && open.every((item) => item.state === "paused"))) {
      parts.push("Paused");
    } else if (this.#queue.running) {
      const cutOff = open.some((item) => item.state === "retrying") && !open.some((item) => item.state === "sending");
      parts.push(cutOff ? "No connection. The upload goes on when it is back" : "Uploading");
    } else {
      if (done.length > 0) parts.push(`${count(done.length, "file")} uploaded`);
      if (open.length > 0) parts.push(`${count(open.length, "file")} ready to upload`);
    }
    if (problems.length > 0) parts.push(`${count(problems.length, "file")} cannot be uploaded`);
    return parts.join(" · ");
  }

  /**
   * @param {Item[]} open
   * @param {Item[]} done
   */
  #showProgress(open, done) {
    const { running, speed } = this.#queue;
    const counted = [...done, ...open];
    const size = sum(counted, (item) => item.size);
    const sent = sum(counted, (item) => item.sent);
    this.#bar.hidden = !running;
    this.#bar.value = size > 0 ? sent / size : done.length / Math.max(counted.length, 1);
    if (!running) {
      say(this.#figures, open.length > 0 ? bytes(sum(open, (item) => item.size)) : "");
      return;
    }
    const figures = [
      `${done.length.toLocaleString("en")} of ${count(counted.length, "file")}`,
      `${bytes(sent)} of ${bytes(size)}`,
    ];
    const rate = speed.bytesPerSecond();
    if (rate > 0 && open.some((item) => item.state === "sending")) {
      figures.push(`${bytes(rate)}/s`, `${duration((size - sent) / rate)} left`);
    }
    say(this.#figures, figures.join(" · "));
  }

  /** @param {Item[]} items */
  #showRows(items) {
    const wanted = new Set(items);
    for (const [item, row] of this.#rows) {
      if (wanted.has(item)) continue;
      row.dispose();
      this.#rows.delete(item);
    }
    for (const item of items) {
      let row = this.#rows.get(item);
      if (!row) {
        row = new Row(item, this.#queue);
        this.#rows.set(item, row);
        this.#list.append(row.element);
      }
      row.refresh();
    }
  }
}
