// The page's controls, and redrawing it from what the server said last.

/** @import { Edges, Situation } from "./messages" */
/** @import { Box } from "./stage.js" */

import { element, setText } from "./elements.js";
import { download, upload, uploadPhoto } from "./files.js";
import { Link, now } from "./link.js";
import { Stage } from "./stage.js";
import {
  bearingOf,
  clock,
  fault,
  headline,
  idle,
  nameOf,
  positionOf,
  sentence,
  standingOf,
} from "./words.js";

const NOTICE_SECONDS = { news: 2.5, refusal: 8 };

const part = (/** @type {string} */ id) => element(`#${id}`, HTMLElement);
const input = (/** @type {string} */ id) => element(`#${id}`, HTMLInputElement);
const modeButtons = /** @type {HTMLButtonElement[]} */ ([...document.querySelectorAll(".mode")]);
/** @type {Map<number, HTMLElement>} */
const rows = new Map();

/** @type {{ do: string, id: number } | null} What the operator has chosen for the next pick alone. */
let chosen = null;
let noticeEnds = 0;
/** @type {number | null} The frame on the slider, until the server has been told of it. */
let sought = null;

const stage = new Stage(onPick);
const link = new Link(redraw, (picture) => {
  stage.take(picture);
  redraw();
});

/**
 * @param {string} text
 * @param {"news" | "refusal"} kind
 */
function notify(text, kind = "news") {
  setText(part("notice"), text);
  part("notice").className = kind;
  noticeEnds = now() + NOTICE_SECONDS[kind];
  redraw();
}

/**
 * Tells the operator how a request has ended.
 * @param {Promise<unknown>} request
 * @param {string} [done]
 */
function report(request, done) {
  return request.then(
    () => done && notify(done),
    (error) => notify(sentence(error.message), "refusal"),
  );
}

/** On a recording, a box most likely mends the selected target. */
function nextPick() {
  const { playback, selected } = link.situation ?? {};
  return chosen ?? (playback && selected ? { do: "correct", id: selected } : { do: "set", id: 0 });
}

/** @param {Edges} edges */
function onPick(edges) {
  if (stage.photo) return usePhoto(edges);
  const pick = nextPick();
  noticeEnds = 0;
  // After a refusal the choice stays, so that trying again does not replace every target.
  const used = chosen;
  const request = link.command({ ...pick, edges, seen: stage.picture?.seen });
  report(request.then(() => (chosen = chosen === used ? null : chosen)));
}

/** @param {Edges} edges */
function usePhoto(edges) {
  if (edges[0] === edges[2] || edges[1] === edges[3])
    return notify("Drag a box around the target.", "refusal");
  if (stage.photo) load(uploadPhoto(link, stage.photo, edges));
  stage.showPhoto(null);
}

/** @param {Promise<void>} sending */
function load(sending) {
  notify("Sending…");
  report(sending, link.situation?.playback ? "Loaded." : "Loaded. Select it under Targets to steer on it.");
}

/** @param {boolean} isOpen */
function showList(isOpen) {
  document.body.classList.toggle("listing", isOpen);
  part("list").ariaExpanded = String(isOpen);
}

function stop() {
  chosen = null;
  stage.showPhoto(null);
  notify("Stopping…");
  link.command({ do: "stop" }).then(
    () => notify("All tracking is stopped."),
    (error) => notify(`NOT STOPPED. ${sentence(error.message)}`, "refusal"),
  );
}

function playOrPause() {
  const playback = link.situation?.playback;
  if (!playback) return;
  // Pause on the frame that is on the screen. The server is a little ahead of it.
  const frame = playback.playing ? (stage.picture?.seen[0] ?? null) : null;
  report(link.command({ do: "play", playing: !playback.playing, frame }));
}

/** Only one request is under way, however fast the slider moves. */
async function seek() {
  const isUnderWay = sought !== null;
  sought = input("seek").valueAsNumber;
  for (let frame = -1; !isUnderWay && frame !== sought; ) {
    frame = sought;
    await report(link.command({ do: "play", playing: false, frame }));
    await new Promise((resolve) => setTimeout(resolve, 250));
  }
  if (!isUnderWay) sought = null;
}

/** @param {number} id */
function newRow(id) {
  const content = element("#target", HTMLTemplateElement).content;
  const row = /** @type {HTMLElement} */ (element("li", HTMLElement, content).cloneNode(true));
  const button = (/** @type {string} */ name) => element(`.${name}`, HTMLElement, row);
  const name = element(".name", HTMLInputElement, row);
  name.placeholder = `Target ${id}`;
  name.onchange = () => report(link.command({ do: "name", id, label: name.value }));
  name.onkeydown = ({ key }) => void (key === "Enter" && name.blur());
  button("select").onclick = () => report(link.command({ do: "select", id }));
  button("remove").onclick = () => report(link.command({ do: "remove", id }));
  button("save").onclick = () =>
    report(download(link, `target/${id}`, `${name.value || name.placeholder}.target`));
  button("correct").onclick = () => {
    chosen = { do: "correct", id };
    showList(false);
    notify(`Drag a box around ${name.value || name.placeholder}.`);
  };
  rows.set(id, part("targets").appendChild(row));
  return row;
}

/** @param {Situation | null} situation */
function redrawTargets(situation) {
  if (!situation || situation.stopped === "tracker") {
    // The rows stay, so that a moment's silence does not lose a name that is being typed.
    for (const row of rows.values()) setText(element(".standing", HTMLElement, row), "▲ Not known");
    return;
  }
  const { targets, selected, operator } = situation;
  for (const [id, row] of rows) {
    if (!targets.some((target) => target.id === id) && rows.delete(id)) row.remove();
  }
  for (const target of targets) {
    const row = rows.get(target.id) ?? newRow(target.id);
    const name = element(".name", HTMLInputElement, row);
    if (name.dataset.label !== target.label && document.activeElement !== name) {
      name.value = name.dataset.label = target.label;
    }
    name.readOnly = !operator;
    setText(element(".standing", HTMLElement, row), standingOf(target));
    const select = element(".select", HTMLElement, row);
    select.ariaPressed = String(target.id === selected);
    setText(select, target.id === selected ? "Selected" : "Select");
  }
  setText(part("list"), targets.length ? `Targets ${targets.length}` : "Targets");
  if (chosen?.do === "correct" && !rows.has(chosen.id)) chosen = null;
  for (const button of modeButtons) {
    button.ariaPressed = String(button.value === nextPick().do);
    button.disabled = button.value === "correct" && !selected && chosen?.do !== "correct";
  }
}

/** @param {Situation | null} situation */
function redrawFacts(situation) {
  const { warnings = [], bearing, position } = situation ?? {};
  const list = part("warnings");
  while (list.children.length > warnings.length) list.lastElementChild?.remove();
  warnings.forEach((text, index) => {
    setText(list.children[index] ?? list.appendChild(document.createElement("li")), `▲ ${text}`);
  });
  setText(part("bearing"), bearing ? bearingOf(bearing) : "");
  part("position").hidden = !position;
  if (position) {
    const [coordinates, accuracy] = positionOf(position);
    if (document.activeElement !== input("coordinates")) input("coordinates").value = coordinates;
    setText(part("accuracy"), accuracy);
  }
}

/** @param {Situation} situation */
function redrawPlayer({ playback }) {
  part("player").hidden = !playback;
  if (!playback) return;
  Object.assign(input("seek"), { min: playback.first, max: playback.last, value: sought ?? playback.frame });
  setText(part("play"), playback.playing ? "Pause" : "Play");
  setText(part("time"), `${clock(playback.seconds)} #${playback.frame}`);
  setText(part("result"), playback.left ? "Download so far" : "Download result");
  part("result").title = playback.left ? `${playback.left} frames to go` : "";
}

/**
 * A box belongs to its picture. It is taken down as soon as newer word says that its target is not tracked.
 * @param {Situation} situation
 * @returns {Box[]}
 */
function boxesOf({ targets, selected, playback }) {
  /** @type {Box[]} */
  const boxes = [];
  for (const [id, label, edges] of stage.picture?.outlines ?? []) {
    const target = targets.find((each) => each.id === id);
    if (!id) boxes.unshift({ edges, text: label, kind: "detected" });
    else if (target && (playback ? target.state !== "IDLE" : target.state === "TRACKING")) {
      boxes.push({ edges, text: nameOf(target), kind: id === selected ? "tracked selected" : "tracked" });
    }
  }
  for (const target of targets) {
    if (target.state === "LOST" && target.edges) {
      boxes.push({ edges: target.edges, text: `Last seen: ${nameOf(target)}`, kind: "lost" });
    }
  }
  return boxes;
}

function redraw() {
  const situation = link.down ? null : link.situation;
  const trouble = fault(link, stage.picture, stage.held);
  let line = trouble ?? headline(/** @type {Situation} */ (situation));
  if (!trouble && stage.photo) line = idle("PHOTOGRAPH", "Drag a box around the target.", "□");
  else if (!trouble && stage.held) line = idle("PICTURE HELD", "Let go to pick.", "□");
  part("banner").dataset.tone = line.tone;
  for (const id of /** @type {const} */ (["sign", "state", "detail"])) setText(part(id), line[id]);

  stage.mayPick = Boolean(stage.photo || (situation?.operator && stage.picture));
  stage.overlay(
    situation && !trouble && !stage.photo ? boxesOf(situation) : [],
    Boolean(trouble && !stage.photo),
  );
  part("notice").hidden = now() > noticeEnds;
  document.body.classList.toggle("in-photo", stage.photo !== null);
  redrawTargets(situation);
  redrawFacts(situation);
  if (situation) redrawPlayer(situation);
  if (situation || link.refusal) document.body.classList.toggle("watching", !situation?.operator);
}

for (const button of modeButtons) {
  button.onclick = () => {
    chosen = { do: button.value, id: link.situation?.selected ?? 0 };
    showList(false);
    redraw();
  };
}
part("stop").onclick = stop;
part("list").onclick = () => showList(!document.body.classList.contains("listing"));
part("play").onclick = playOrPause;
part("seek").oninput = seek;
part("result").onclick = () => report(download(link, "result", "result.csv"));
part("load").onclick = () => input("file").click();
part("whole").onclick = () => usePhoto([0, 0, 1, 1]);
part("cancel").onclick = () => stage.showPhoto(null);
part("file").onchange = async () => {
  const [file] = input("file").files ?? [];
  if (!file) return;
  const photo = await createImageBitmap(file).catch(() => null);
  if (photo) stage.showPhoto(photo);
  else load(upload(link, file));
  input("file").value = "";
  showList(!photo);
};
part("copy").onclick = () => {
  input("coordinates").select();
  // navigator.clipboard is not there on plain http.
  if (document.execCommand("copy")) notify(`Copied ${input("coordinates").value}`);
  input("coordinates").blur();
};
addEventListener("keydown", (event) => {
  const { key, target } = event;
  const isTyping = target instanceof HTMLInputElement && target.type === "text";
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (key.toLowerCase() === "s") stop();
  else if (key === " " && !(target instanceof HTMLButtonElement)) playOrPause();
});
setInterval(() => link.tick(), 50);
