// The ways to choose files: the two buttons, drag and drop, and paste.

import { button, element } from "./dom.js";

/** @typedef {{file: File, path: string}} Picked `path` ends in the file's name */
/** @typedef {{picked: Picked[], unreadable: string[]}} Found */

/**
 * @param {FileSystemEntry} entry
 * @param {Found} found
 * @returns {Promise<void>}
 */
async function collect(entry, found) {
  const path = entry.fullPath.replace(/^\//, "");
  try {
    if (entry.isFile) {
      const file = await new Promise((resolve, reject) => {
        /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject);
      });
      found.picked.push({ file, path });
      return;
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    // Chromium hands out a hundred entries a call.
    for (;;) {
      /** @type {FileSystemEntry[]} */
      const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
      if (entries.length === 0) return;
      await Promise.all(entries.map((child) => collect(child, found)));
    }
  } catch {
    found.unreadable.push(path);
  }
}

/** @param {DragEvent} event */
function carriesFiles(event) {
  return event.dataTransfer?.types.includes("Files") ?? false;
}

export class Picker {
  /** @type {(picked: Picked[]) => void} */
  onPicked = () => {};
  /** @type {(sentence: string) => void} */
  onProblem = () => {};

  /**
   * @param {HTMLFormElement} form
   * @param {import("./settings.js").Settings} settings
   */
  constructor(form, { single, extensions }) {
    const files = this.#input(single ? {} : { multiple: "" });
    if (extensions.length > 0) {
      // File dialogs know only the last part of an extension such as `tar.gz`.
      files.accept = extensions.map((extension) => `.${extension.split(".").pop()}`).join(",");
    }
    const buttons = element("div", { class: "upload-actions" }, files);
    buttons.append(button(single ? "Choose a file" : "Choose files", () => files.click()));
    if (!single) {
      const folder = this.#input({ webkitdirectory: "" });
      buttons.append(folder, button("Choose a folder", () => folder.click()));
    }
    const hint = single ? "Drop a file here, or paste it" : "Drop files or folders here, or paste them";
    this.element = element("div", { class: "upload-drop" }, element("p", {}, hint), buttons);

    // A page's only upload form takes a drop or a paste anywhere, so a near miss does not open the file instead.
    const alone = document.querySelectorAll("form[data-upload]").length === 1;
    this.#listen(alone ? document.documentElement : form);
  }

  /** @param {HTMLInputElement} input */
  takeFrom(input) {
    const picked = Array.from(input.files ?? [], (file) => ({ file, path: file.webkitRelativePath || file.name }));
    if (picked.length === 0) return;
    input.value = "";
    this.onPicked(picked);
  }

  /** @param {Record<string, string>} attributes */
  #input(attributes) {
    const input = element("input", { type: "file", hidden: "", ...attributes });
    input.addEventListener("change", () => this.takeFrom(input));
    return input;
  }

  /** @param {HTMLElement} area */
  #listen(area) {
    area.addEventListener("dragover", (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      this.element.classList.add("over");
    });
    area.addEventListener("dragleave", () => this.element.classList.remove("over"));
    area.addEventListener("drop", (event) => {
      this.element.classList.remove("over");
      if (!event.dataTransfer || !carriesFiles(event)) return;
      event.preventDefault();
      void this.#takeTransfer(event.dataTransfer);
    });
    area.addEventListener("paste", (event) => {
      const data = event.clipboardData;
      // Office programs put a picture of copied text beside the text itself.
      const typing = event.target instanceof HTMLInputElement || event.target instanceof HTMLTextAreaElement;
      if (!data?.files.length || (typing && data.types.includes("text/plain"))) return;
      event.preventDefault();
      void this.#takeTransfer(data);
    });
  }

  /** @param {DataTransfer} transfer readable only until its event returns */
  async #takeTransfer(transfer) {
    /** @type {Found} */
    const found = { picked: [], unreadable: [] };
    const walks = [];
    for (const item of transfer.items) {
      const entry = item.webkitGetAsEntry();
      const file = item.getAsFile();
      if (entry?.isDirectory) walks.push(collect(entry, found));
      else if (file) found.picked.push({ file, path: file.name });
    }
    await Promise.all(walks);
    this.onPicked(found.picked);
    if (found.unreadable.length > 0) {
      this.onProblem(`The browser could not read these, so they are left out: ${found.unreadable.join(", ")}.`);
    } else if (found.picked.length === 0) {
      this.onProblem("There are no files in that folder.");
    }
  }
}
