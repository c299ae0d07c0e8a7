// Shows the turn and the crop that the form describes, and fills the crop in from a drag over the picture.

/** A shorter drag is a tap or a click, and keeps the whole picture. */
const SHORTEST_DRAG = 0.02;

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} print
 */
function upgrade(form, print) {
  const width = Number(form.dataset.width);
  const height = Number(form.dataset.height);
  const field = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
  const value = (/** @type {string} */ name) => Number(field(name).value);
  const kept = print.appendChild(document.createElement("div"));
  kept.className = "kept";
  print.classList.add("croppable");
  form.querySelector("[data-drag-hint]")?.removeAttribute("hidden");

  function draw() {
    print.style.rotate = `${value("rotate")}deg`;
    kept.style.left = `${(100 * value("left")) / width}%`;
    kept.style.top = `${(100 * value("top")) / height}%`;
    kept.style.width = `${(100 * (value("width") || width)) / width}%`;
    kept.style.height = `${(100 * (value("height") || height)) / height}%`;
  }

  /**
   * Where the pointer is, in shares of the unturned picture: offsets are measured before an element's transform.
   * @param {PointerEvent} event
   */
  function place({ offsetX, offsetY }) {
    const within = (/** @type {number} */ share) => Math.min(Math.max(share, 0), 1);
    return { x: within(offsetX / print.offsetWidth), y: within(offsetY / print.offsetHeight) };
  }

  /**
   * @param {{x: number, y: number}} from
   * @param {{x: number, y: number}} to
   */
  function choose(from, to) {
    if (Math.min(Math.abs(from.x - to.x), Math.abs(from.y - to.y)) < SHORTEST_DRAG) {
      [from, to] = [{ x: 0, y: 0 }, { x: 1, y: 1 }];
    }
    const [left, right] = [from.x, to.x].sort((a, b) => a - b).map((share) => Math.round(share * width));
    const [top, bottom] = [from.y, to.y].sort((a, b) => a - b).map((share) => Math.round(share * height));
    for (const [name, pixels] of Object.entries({ left, top, width: right - left, height: bottom - top })) {
      field(name).value = String(pixels);
    }
    draw();
  }

  print.addEventListener("pointerdown", (down) => {
    const from = place(down);
    const dragging = new AbortController();
    print.setPointerCapture(down.pointerId);
    print.addEventListener("pointermove", (move) => choose(from, place(move)), { signal: dragging.signal });
    print.addEventListener("lostpointercapture", () => dragging.abort(), { once: true });
    choose(from, from);
  });
  form.addEventListener("input", draw);
  draw();
}

const form = document.querySelector("form[data-edit]");
const print = form?.querySelector(".print");
if (form instanceof HTMLFormElement && print instanceof HTMLElement) upgrade(form, print);
