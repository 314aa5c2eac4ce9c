// Files between this device and the server.

/** @import { Link } from "./link.js" */
/** @import { Edges } from "./messages" */

const MAX_UPLOAD_BYTES = 2e6;
const LONGEST_SIDE = 1280;
/** Box sides of ground that are sent on each side of a photograph's target. */
const GROUND = 1.5;

/**
 * @param {Link} link
 * @param {string} path
 * @param {string} name
 */
export async function download(link, path, name) {
  const href = URL.createObjectURL(await link.transfer(path));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * @param {Link} link
 * @param {Blob} file
 * @param {number[]} [box]
 */
export async function upload(link, file, box) {
  if (file.size > MAX_UPLOAD_BYTES) throw new Error("that is no photograph, and too large for a target file");
  await link.transfer(box ? `target?box=${box.join()}` : "target", file);
}

/**
 * Sends only the part that the tracker needs, as a phone's photograph would fill the link for a minute.
 * @param {Link} link
 * @param {ImageBitmap} photo
 * @param {Edges} edges
 */
export async function uploadPhoto(link, photo, edges) {
  const [left, top, right, bottom] = edges.map(
    (share, index) => share * (index % 2 ? photo.height : photo.width),
  );
  const ground = GROUND * Math.max(right - left, bottom - top);
  const [x, y] = [Math.max(left - ground, 0), Math.max(top - ground, 0)];
  const [width, height] = [
    Math.min(right + ground, photo.width) - x,
    Math.min(bottom + ground, photo.height) - y,
  ];
  const scale = Math.min(LONGEST_SIDE / Math.max(width, height), 1);
  const canvas = document.createElement("canvas");
  Object.assign(canvas, { width: Math.ceil(scale * width), height: Math.ceil(scale * height) });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  Object.assign(context, { fillStyle: "gray", imageSmoothingQuality: "high" });
  context.fillRect(0, 0, canvas.width, canvas.height); // For what is transparent.
  context.drawImage(photo, x, y, width, height, 0, 0, canvas.width, canvas.height);
  const jpeg = await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.92));
  const box = [left - x, top - y, right - left, bottom - top];
  await upload(
    link,
    jpeg,
    box.map((pixels) => Math.round(scale * pixels)),
  );
}
