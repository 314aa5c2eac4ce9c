// The picture with its boxes, and picking in it by finger, mouse or keyboard.

/** @import { Edges, Picture } from "./messages" */
/** @typedef {{ edges: Edges, text: string, kind: string }} Box */

import { element, setText } from "./elements.js";

/** CSS pixels within which a press is a tap. */
const TAP = 8;
const KEY_STEP = 0.01;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const clamp = (/** @type {number} */ share) => Math.min(Math.max(share, 0), 1);

/**
 * @param {HTMLElement} box
 * @param {Edges} edges
 */
function place(box, [left, top, right, bottom]) {
  box.style.inset = [top, 1 - right, 1 - bottom, left].map((share) => `${100 * share}%`).join(" ");
}

export class Stage {
  /** @type {Picture | null} The one on the screen. A pick goes to this. */
  picture = null;
  /** @type {ImageBitmap | null} A photograph that is shown in its place. */
  photo = null;
  mayPick = false;
  /** @type {Picture | null} */
  #newest = null;
  /** @type {PointerEvent | null} */
  #press = null;
  /** The keyboard's. */
  #cursor = { x: 0.5, y: 0.5, width: 0, height: 0 };
  #stage = element("#stage", HTMLElement);
  #frame = element("#frame", HTMLElement);
  #canvas = element("#picture", HTMLCanvasElement);
  #boxes = element("#boxes", HTMLElement);
  #drawn = element("#drawn", HTMLElement);
  #onPick;

  /** @param {(edges: Edges) => void} onPick Called while the picked picture is still `picture`. */
  constructor(onPick) {
    this.#onPick = onPick;
    new ResizeObserver(() => this.#fit()).observe(this.#stage);
    const frame = this.#frame;
    frame.onpointerdown = (event) => {
      // A second finger is a pinch or a palm, and no pick.
      if (this.#press || event.button || !this.mayPick) return this.cancel();
      this.#press = event;
      this.#draw(this.#dragged(event, event));
      frame.setPointerCapture(event.pointerId);
    };
    frame.onpointermove = (event) => {
      if (event.pointerId === this.#press?.pointerId) this.#draw(this.#dragged(this.#press, event));
    };
    frame.onpointerup = (event) => {
      if (event.pointerId !== this.#press?.pointerId) return;
      this.#onPick(this.#dragged(this.#press, event));
      this.cancel();
    };
    frame.onpointercancel = frame.onblur = () => this.cancel();
    frame.oncontextmenu = (event) => event.preventDefault(); // A long press would open it.
    // Chromium takes a quick drag for a fling, and would use the next tap, even on STOP, only to end that.
    frame.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    frame.onkeydown = (event) => this.#onKey(event);
  }

  /** Whether the picture stands still under a finger. */
  get held() {
    return this.#press !== null;
  }

  /** @param {Picture} picture */
  take(picture) {
    if (this.#newest !== this.picture) this.#newest?.bitmap.close();
    this.#newest = picture;
    this.#paint();
  }

  /** @param {ImageBitmap | null} photo */
  showPhoto(photo) {
    this.photo = photo;
    this.cancel();
  }

  cancel() {
    this.#press = null;
    this.#drawn.hidden = true;
    this.#paint();
  }

  /**
   * @param {Box[]} boxes
   * @param {boolean} isOld
   */
  overlay(boxes, isOld) {
    this.#frame.classList.toggle("old", isOld && this.picture !== null);
    const shown = /** @type {HTMLElement[]} */ ([...this.#boxes.children]);
    for (const spare of shown.slice(boxes.length)) spare.remove();
    boxes.forEach(({ edges, text, kind }, index) => {
      const box = shown[index] ?? this.#boxes.appendChild(document.createElement("div"));
      box.className = `box ${kind}${edges[1] < 0.1 ? " high" : ""}${edges[0] > 0.6 ? " right" : ""}`;
      setText(box.firstElementChild ?? box.appendChild(document.createElement("span")), text);
      place(box, edges);
    });
  }

  #paint() {
    if (this.held) return;
    if (this.picture !== this.#newest) this.picture?.bitmap.close();
    this.picture = this.#newest;
    const bitmap = this.photo ?? this.picture?.bitmap;
    const canvas = this.#canvas;
    if (!bitmap) return canvas.getContext("2d")?.clearRect(0, 0, canvas.width, canvas.height);
    const scale = Math.min(2048 / Math.max(bitmap.width, bitmap.height), 1);
    const [width, height] = [Math.ceil(bitmap.width * scale), Math.ceil(bitmap.height * scale)];
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      this.#fit();
    }
    canvas.getContext("2d")?.drawImage(bitmap, 0, 0, width, height);
  }

  /** Makes the picture as large as it can be while all of it shows. */
  #fit() {
    const { width, height } = this.#canvas;
    document.body.style.setProperty("--picture-height", `${Math.round((100 * height) / width)}vw`);
    const scale = Math.min(this.#stage.clientWidth / width, this.#stage.clientHeight / height);
    Object.assign(this.#frame.style, { width: `${scale * width}px`, height: `${scale * height}px` });
  }

  /**
   * @param {PointerEvent} from
   * @param {PointerEvent} to
   * @returns {Edges}
   */
  #dragged(from, to) {
    const isTap = Math.hypot(to.clientX - from.clientX, to.clientY - from.clientY) < TAP;
    const { left, top, width, height } = this.#frame.getBoundingClientRect();
    const ends = [from, isTap ? from : to];
    const xs = ends.map((end) => clamp((end.clientX - left) / width));
    const ys = ends.map((end) => clamp((end.clientY - top) / height));
    return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  }

  /** @param {Edges} edges */
  #draw(edges) {
    this.#drawn.hidden = false;
    place(this.#drawn, edges);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const cursor = this.#cursor;
    const [across, down] = (ARROWS[event.key] ?? [0, 0]).map((step) => step * KEY_STEP);
    if (event.key === "Escape") return this.cancel();
    if (!this.mayPick || !(across || down || event.key === "Enter")) return;
    event.preventDefault();
    if (event.shiftKey) {
      cursor.width = clamp(cursor.width + across);
      cursor.height = clamp(cursor.height + down);
    } else {
      cursor.x = clamp(cursor.x + across);
      cursor.y = clamp(cursor.y + down);
    }
    const { x, y, width, height } = cursor;
    /** @type {Edges} */
    const edges = [clamp(x - width / 2), clamp(y - height / 2), clamp(x + width / 2), clamp(y + height / 2)];
    if (event.key !== "Enter" || this.#drawn.hidden) return this.#draw(edges);
    this.#onPick(edges);
    this.cancel();
  }
}
