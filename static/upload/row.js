// One file in the list.

import { button, element, say } from "./dom.js";
import { bytes } from "./words.js";

const PREVIEWED = ["image/jpeg", "image/png", "image/gif", "image/webp", "image/avif"];
const LARGEST_PREVIEWED = 50 * 1024 * 1024;

/**
 * @param {import("./item.js").Item} item
 * @param {import("./queue.js").Queue} queue
 */
function describe(item, queue) {
  const size = bytes(item.size);
  const progress = `${bytes(item.sent)} of ${size}`;
  switch (item.state) {
    case "ready":
      if (item.sent > 0) return `${progress} · ${queue.paused ? "Paused" : "Waiting"}`;
      return item.ticket?.url ? `${size} · Goes on where it stopped` : size;
    case "sending":
      return item.sent < item.size ? progress : `${size} · Storing`;
    case "retrying":
      return `${progress} · Waiting for the connection`;
    case "signed-out":
      return `${progress} · Waiting for you to sign in`;
    case "paused":
      return `${progress} · Paused`;
    case "done":
      return `${size} · Uploaded`;
    default:
      return item.problem;
  }
}

export class Row {
  #item;
  #queue;
  #status = element("span", { class: "upload-status" });
  #bar;
  #toggle;
  #remove;
  #previewUrl = "";

  /**
   * @param {import("./item.js").Item} item
   * @param {import("./queue.js").Queue} queue
   */
  constructor(item, queue) {
    this.#item = item;
    this.#queue = queue;
    this.#bar = element("progress", { "aria-label": item.path });
    this.#toggle = button("", () => (["paused", "failed"].includes(item.state) ? queue.resume(item) : queue.pause(item)));
    this.#remove = button("", () => queue.remove(item));
    const name = element("bdi", { class: "upload-name" }, item.path);
    this.element = element(
      "li",
      { class: "upload-row" },
      this.#thumbnail(),
      element("div", { class: "upload-about" }, name, this.#status, this.#bar),
      element("div", { class: "upload-actions" }, this.#toggle, this.#remove),
    );
  }

  refresh() {
    const item = this.#item;
    const underWay = this.#queue.running && item.open;
    this.element.dataset.state = item.state;
    say(this.#status, describe(item, this.#queue));
    this.#bar.hidden = !underWay;
    this.#bar.value = item.sent / Math.max(item.size, 1);

    const pausable = underWay && !this.#queue.paused;
    const pauseLabel = item.state === "paused" ? "Resume" : "Pause";
    this.#label(this.#toggle, item.state === "failed" ? "Retry" : pausable ? pauseLabel : "");
    this.#label(this.#remove, item.state === "done" ? "" : underWay ? "Cancel" : "Remove");
  }

  dispose() {
    this.element.remove();
    if (this.#previewUrl) URL.revokeObjectURL(this.#previewUrl);
  }

  /**
   * @param {HTMLButtonElement} control
   * @param {string} action empty to hide it
   */
  #label(control, action) {
    control.hidden = action === "";
    say(control, action);
    control.setAttribute("aria-label", `${action} ${this.#item.path}`);
  }

  #thumbnail() {
    const { file } = this.#item;
    const extension = /\.([^.]{1,4})$/.exec(file.name)?.[1] ?? "";
    const badge = element("span", { class: "upload-thumbnail", "aria-hidden": "true" }, extension);
    if (!PREVIEWED.includes(file.type) || file.size > LARGEST_PREVIEWED) return badge;

    const picture = element("img", { class: "upload-thumbnail", alt: "", loading: "lazy", decoding: "async" });
    picture.addEventListener("error", () => picture.replaceWith(badge));
    picture.src = this.#previewUrl = URL.createObjectURL(file);
    return picture;
  }
}
