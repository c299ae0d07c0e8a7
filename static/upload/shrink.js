// Makes a photo smaller before it is sent, where the folder would not keep the original anyway.

/** High, because the server encodes the picture once more. */
const QUALITY = 0.92;
const HEADER_BYTES = 256 * 1024;
const APP1 = 0xffe1;
const START_OF_SCAN = 0xffda;
const EXIF = 0x45786966;
const ORIENTATION = 0x0112;

/** @typedef {{width: number, height: number}} Box */

/** One at a time: a phone has no room for several decoded photos. */
let turn = Promise.resolve();

/**
 * @param {File} file
 * @param {Box | null} box
 * @returns {box is Box}
 */
export function canShrink(file, box) {
  return box !== null && file.type === "image/jpeg" && typeof OffscreenCanvas !== "undefined";
}

/**
 * The photo scaled down until it just covers the box, which leaves the server enough to fit or crop.
 * The file itself if that gains nothing, or the browser cannot do it.
 * @param {File} file
 * @param {Box} box
 * @param {number} minSize
 * @returns {Promise<Blob>}
 */
export function shrink(file, box, minSize) {
  const result = turn
    .then(() => scale(file, box))
    .then((smaller) => (smaller.size < file.size && smaller.size >= minSize ? smaller : file))
    .catch((error) => {
      console.warn(`${file.name} is sent at its full size.`, error);
      return file;
    });
  turn = result.then(() => {});
  return result;
}

/**
 * @param {File} file
 * @param {Box} box
 * @returns {Promise<Blob>}
 */
async function scale(file, box) {
  const exif = await uprightExif(file);
  const photo = await createImageBitmap(file);
  try {
    const factor = Math.max(box.width / photo.width, box.height / photo.height);
    if (factor >= 1) return file;
    const canvas = new OffscreenCanvas(Math.round(photo.width * factor), Math.round(photo.height * factor));
    const context = canvas.getContext("2d");
    if (!context) return file;
    context.imageSmoothingQuality = "high";
    context.drawImage(photo, 0, 0, canvas.width, canvas.height);
    const jpeg = await canvas.convertToBlob({ type: "image/jpeg", quality: QUALITY });
    return new Blob([jpeg.slice(0, 2), exif, jpeg.slice(2)], { type: "image/jpeg" });
  } finally {
    photo.close();
  }
}

/**
 * The photo's EXIF segment, which a canvas would lose, marked as upright. The folder's recipe decides if it stays.
 * @param {File} file
 * @returns {Promise<ArrayBuffer>}
 */
async function uprightExif(file) {
  const head = new DataView(await file.slice(0, HEADER_BYTES).arrayBuffer());
  if (head.getUint16(0) !== 0xffd8) throw new Error("It is not a JPEG file.");
  for (let at = 2; at + 10 <= head.byteLength && head.getUint16(at) !== START_OF_SCAN; ) {
    const end = at + 2 + head.getUint16(at + 2);
    if (head.getUint16(at) === APP1 && head.getUint32(at + 4) === EXIF) {
      const segment = await file.slice(at, end).arrayBuffer();
      markUpright(new DataView(segment, 10));
      return segment;
    }
    at = end;
  }
  return new ArrayBuffer(0);
}

/** @param {DataView} tiff */
function markUpright(tiff) {
  const little = tiff.getUint16(0) === 0x4949;
  const directory = tiff.getUint32(4, little);
  for (let index = 0; index < tiff.getUint16(directory, little); index += 1) {
    const entry = directory + 2 + index * 12;
    if (tiff.getUint16(entry, little) === ORIENTATION) tiff.setUint16(entry + 8, 1, little);
  }
}
