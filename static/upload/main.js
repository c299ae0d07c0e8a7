// Upgrades every `form[data-upload]` to resumable uploads. Without this script the form posts as it is.

import { Picker } from "./picker.js";
import { Panel } from "./panel.js";
import { Queue } from "./queue.js";
import { readSettings } from "./settings.js";

/**
 * The form's filled-in text fields, which travel with each file.
 * @param {HTMLFormElement} form
 * @returns {Record<string, string>}
 */
function textFields(form) {
  /** @type {Record<string, string>} */
  const fields = {};
  for (const [name, value] of new FormData(form)) {
    if (typeof value === "string" && value !== "") fields[name] = value;
  }
  return fields;
}

/** @param {HTMLFormElement} form */
function upgrade(form) {
  const plainInputs = form.querySelector("[data-plain-inputs]");
  if (!plainInputs) return;

  const settings = readSettings(form);
  const queue = new Queue(settings);
  const panel = new Panel(queue, settings);
  const picker = new Picker(form, settings);
  plainInputs.replaceWith(picker.element, panel.element);

  picker.onPicked = (picked) => queue.add(picked);
  picker.onProblem = (sentence) => panel.complain(sentence);
  queue.onChange = () => panel.refreshSoon();
  queue.onAllArrived = () => location.assign(queue.receiptUrl());

  // A visitor on a slow line may have chosen files before this script arrived.
  for (const input of plainInputs.querySelectorAll("input")) picker.takeFrom(input);

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!queue.start(textFields(form))) panel.complain("Choose a file that can be sent first.");
    panel.element.scrollIntoView({ block: "nearest" });
  });
  addEventListener("beforeunload", (event) => {
    if (queue.running) event.preventDefault();
  });
}

for (const form of document.querySelectorAll("form[data-upload]")) {
  if (form instanceof HTMLFormElement) upgrade(form);
}
