// Numbers as people read them.

const UNITS = ["KiB", "MiB", "GiB", "TiB"];
const DECIMAL_UNITS = ["kB", "MB", "GB", "TB"];

/**
 * @param {number} amount
 * @param {string} noun
 */
export function count(amount, noun) {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

/** @param {number} size */
export function bytes(size) {
  if (size < 1024) return count(Math.round(size), "byte");
  const power = Math.min(Math.floor(Math.log2(size) / 10), UNITS.length);
  const amount = size / 1024 ** power;
  return `${Number(amount.toFixed(1))} ${UNITS[power - 1]}`;
}

/**
 * A limit as an admin would have written it: `4 MB`, `4 MiB`.
 * @param {number} size above zero
 */
export function exactBytes(size) {
  for (let power = UNITS.length; power > 0; power -= 1) {
    if (size % 1024 ** power === 0) return `${size / 1024 ** power} ${UNITS[power - 1]}`;
    if (size % 1000 ** power === 0) return `${size / 1000 ** power} ${DECIMAL_UNITS[power - 1]}`;
  }
  return count(size, "byte");
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 60) return count(Math.max(1, Math.round(seconds)), "second");
  const minutes = Math.round(seconds / 60);
  if (minutes < 90) return count(minutes, "minute");
  return `${count(Math.floor(minutes / 60), "hour")} ${count(minutes % 60, "minute")}`;
}
