// What the server says about a form in its `data-` attributes, and the checks that follow from it.

import { bytes, exactBytes } from "./words.js";

/**
 * @typedef {object} Settings
 * @property {string} tus where uploads are created
 * @property {string} login
 * @property {string} receipt the page that lists a batch
 * @property {Record<string, string>} target where the files go, sent as metadata
 * @property {number} maxSize
 * @property {number} minSize
 * @property {string[]} extensions lower case, without the first dot; empty allows any
 * @property {boolean} single
 * @property {{width: number, height: number} | null} shrink a box that a shrunk photo must still cover
 */

/**
 * @param {HTMLFormElement} form
 * @returns {Settings}
 */
export function readSettings(form) {
  const data = form.dataset;
  const absolute = (/** @type {string | undefined} */ url) => new URL(url ?? "", document.baseURI).href;
  const box = /^(\d+)x(\d+)$/.exec(data.shrink ?? "");
  return {
    tus: absolute(data.tus),
    login: absolute(data.login),
    receipt: absolute(data.receipt),
    target: JSON.parse(data.target || "{}"),
    maxSize: data.maxSize ? Number(data.maxSize) : Infinity,
    minSize: Number(data.minSize ?? 0),
    extensions: data.extensions ? data.extensions.toLowerCase().split(",") : [],
    single: "single" in data,
    shrink: box && { width: Number(box[1]), height: Number(box[2]) },
  };
}

/**
 * Why a file of this name would be refused, if it would.
 * @param {Settings} settings
 * @param {string} name
 * @returns {string | undefined}
 */
export function nameRefusal({ extensions }, name) {
  const lower = name.normalize().trim().toLowerCase();
  const dot = lower.lastIndexOf(".");
  const matches = (/** @type {string} */ allowed) => `.${lower}`.endsWith(`.${allowed}`);
  if (extensions.length === 0 || extensions.some(matches)) return undefined;
  const actual = dot > 0 ? `the extension ${lower.slice(dot)}` : "no extension";
  return `“${name}” has ${actual}, which is not allowed here. Allowed: .${extensions.join(", .")}.`;
}

/**
 * Why a file of this size would be refused, if it would.
 * @param {Settings} settings
 * @param {string} name
 * @param {number} size
 * @returns {string | undefined}
 */
export function sizeRefusal({ minSize, maxSize }, name, size) {
  // With the exact count too, since a size just past its limit rounds to the limit.
  const actual = size < 1024 ? bytes(size) : `${bytes(size)} (${size} bytes)`;
  if (size > maxSize) return `“${name}” is too large: it has ${actual}, and the limit is ${exactBytes(maxSize)}.`;
  if (size < minSize) return `“${name}” is too small: it has ${actual}, and the minimum is ${exactBytes(minSize)}.`;
  return undefined;
}
