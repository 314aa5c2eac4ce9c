// What the page says. `fault` decides whether the picture may pass for a live one.

/** @import { Link } from "./link.js" */
/** @import { Edges, Picture, Situation, Target } from "./messages" */
/** @typedef {{ tone: "good" | "bad" | "broken" | "idle", sign: string, state: string, detail: string }} Headline */

import { now } from "./link.js";

/** Seconds from which a picture is not live. */
const OLD = 1;

/** @type {(state: string, detail: string) => Headline} */
const broken = (state, detail) => ({ tone: "broken", sign: "▲", state, detail });
/** @type {(state: string, detail: string, sign?: string) => Headline} */
export const idle = (state, detail, sign = "○") => ({ tone: "idle", sign, state, detail });

export const nameOf = (/** @type {Target} */ target) => target.label || `Target ${target.id}`;
export const sentence = (/** @type {string} */ text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

/** @param {number} seconds */
export function clock(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

const duration = (/** @type {number} */ seconds) =>
  seconds < 60 ? `${Math.floor(seconds)} s` : `${clock(seconds)} min`;

/** @param {Edges} edges */
function placeOf([left, top, right, bottom]) {
  const third = (/** @type {number} */ share) => Math.min(Math.max(Math.floor(3 * share), 0), 2);
  const words = [
    ["top", "", "bottom"][third((top + bottom) / 2)],
    ["left", "", "right"][third((left + right) / 2)],
  ];
  return words.join(" ").trim() || "centre";
}

/** @param {Target} target */
export function standingOf({ state, confidence, unseen }) {
  if (state === "TRACKING") return `● Tracking ${Math.floor(100 * confidence)}%`;
  if (state === "LOST") return unseen < 0 ? "✕ Searching" : `✕ Lost ${duration(unseen)}`;
  return { IDLE: "○ Not followed here", PENDING: "… Catching up", NO_IMAGES: "▲ No picture" }[state];
}

/**
 * Returns what has stopped, nearest first, or nothing if the picture is live.
 * @param {Link} link
 * @param {Picture | null} picture
 * @param {boolean} isHeld
 * @returns {Headline | null}
 */
export function fault({ down, refusal, situation }, picture, isHeld) {
  if (refusal) return broken("NO ACCESS", sentence(refusal));
  if (down === "connecting") return broken("CONNECTING", "");
  if (down === "server") return broken("SERVER STOPPED", "Tracking may go on without it. Reconnecting.");
  if (down || !situation) return broken("LINK DOWN", "Nothing arrives. Tracking may go on without you.");
  if (situation.stopped === "tracker") return broken("TRACKER STOPPED", "No target is followed.");
  if (situation.stopped === "camera") return broken("CAMERA STOPPED", "The tracker gets no new pictures.");
  if (!picture) return broken("CONNECTING", "Waiting for a picture.");
  const age = now() - picture.taken;
  if (situation.playback || isHeld || age < OLD) return null;
  return broken(
    picture.age > OLD / 2 ? "CAMERA LATE" : "LINK SLOW",
    `The picture is ${age.toFixed(1)} s old.`,
  );
}

/**
 * @param {Situation} situation
 * @returns {Headline}
 */
export function headline({ targets, selected, operator, playback }) {
  const target = targets.find(({ id }) => id === selected);
  if (!targets.length)
    return idle("NO TARGET", operator ? "Drag a box around it, or tap it." : "You can only watch.");
  if (!target) return idle("NONE SELECTED", "Nothing is steered until a target is selected.");
  const { state, confidence, unseen, edges } = target;
  const name = nameOf(target);
  if (state === "TRACKING") {
    return { tone: "good", sign: "●", state, detail: `${Math.floor(100 * confidence)}% · ${name}` };
  }
  if (state === "PENDING")
    return idle("CATCHING UP", playback ? `${playback.left} frames to go · ${name}` : name, "…");
  if (state === "IDLE") return idle("NOT FOLLOWED", `Drag a box to follow it from here · ${name}`);
  const last = edges ? `For ${duration(unseen)}, last seen ${placeOf(edges)}` : "Not found yet";
  return { tone: "bad", sign: "✕", state: "LOST", detail: `${last} · ${name}` };
}

/** @param {NonNullable<Situation["bearing"]>} bearing */
export function bearingOf([right, down]) {
  const [across, along] = [Math.abs(right).toFixed(0), Math.abs(down).toFixed(0)];
  return `Bearing ${across}° ${right < 0 ? "left" : "right"}, ${along}° ${down < 0 ? "up" : "down"}`;
}

/**
 * Returns the coordinates as map programs take them, and how good they are.
 * @param {NonNullable<Situation["position"]>} position
 */
export function positionOf(position) {
  const coordinates =
    "latitude" in position
      ? `${position.latitude.toFixed(6)}, ${position.longitude.toFixed(6)}`
      : `x ${position.x.toFixed(1)} m, y ${position.y.toFixed(1)} m`;
  return [
    coordinates,
    `±${Math.ceil(position.error)} m${position.age < OLD ? "" : `, ${duration(position.age)} ago`}`,
  ];
}
