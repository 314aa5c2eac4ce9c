// The connection to the server: it reconnects by itself, and knows how old each picture is.

/** @import { Picture, PictureHeader, Reply, Situation } from "./messages" */

const SILENCE = 0.7;
const GIVE_UP = 5;
const RETRY = 0.4;
const CLOCK_DRIFT = 0.001;
const TRY_LATER = 1013;

export const now = () => performance.now() / 1000;

/** Takes the token out of the address, where a screenshot would show it, and keeps it for this tab. */
function takeToken() {
  if (/^#[\w-]+$/.test(location.hash)) {
    sessionStorage.setItem("token", location.hash.slice(1));
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem("token") ?? "";
}

/** Our time less the server's. No message arrives before it was sent, which bounds that from both sides. */
class Offset {
  most = Infinity;
  least = -Infinity;
  at = now();

  /** @param {Situation} situation */
  learn({ time, echo }) {
    const drift = CLOCK_DRIFT * (now() - this.at);
    const most = now() - time;
    const least = echo ? echo[0] - echo[1] : -Infinity;
    this.at = now();
    this.most = Math.min(this.most + drift, most);
    this.least = Math.max(this.least - drift, least);
    if (this.least > this.most) Object.assign(this, { most, least }); // A clock has jumped.
  }

  get value() {
    return (this.most + Math.max(this.least, this.most - 2 * GIVE_UP)) / 2;
  }
}

export class Link {
  /** @type {Situation | null} */
  situation = null;
  /** The server's own words, if it has refused us. */
  refusal = "";
  /** @type {"connecting" | "server" | "link"} */
  #cause = "connecting";
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {Map<number, (refusal: string) => void>} */
  #waiting = new Map();
  #offset = new Offset();
  #token = takeToken();
  #isAsking = false;
  #requests = 0;
  #lastPicture = 0;
  #heardAt = -Infinity;
  #triedAt = -Infinity;
  #onChange;
  #onPicture;

  /**
   * @param {() => void} onChange
   * @param {(picture: Picture) => void} onPicture
   */
  constructor(onChange, onPicture) {
    this.#onChange = onChange;
    this.#onPicture = onPicture;
    addEventListener("hashchange", () => {
      this.#token = takeToken();
      this.#close("connecting");
    });
    document.addEventListener("visibilitychange", () => this.tick());
  }

  /** Why nothing is known, if so. A server that has gone closes the connection, and a link falls silent. */
  get down() {
    if (!this.situation) return this.#cause;
    return now() - this.#heardAt > SILENCE ? "link" : "";
  }

  /** Call it often. A page that nobody sees leaves the link to others. */
  tick() {
    const waited = now() - Math.max(this.#heardAt, this.#triedAt);
    if (document.hidden) this.#close("connecting");
    else if (this.#socket && waited > GIVE_UP) this.#close("link");
    else if (!this.#socket && !this.#isAsking && waited > RETRY) this.#ask();
    this.#onChange();
  }

  /**
   * Sends a command now or never, since a late one may no longer be what the operator wants.
   * @param {object} command
   * @returns {Promise<void>}
   */
  command(command) {
    return new Promise((resolve, reject) => {
      if (this.#socket?.readyState !== WebSocket.OPEN)
        throw new Error("nothing was sent: there is no connection");
      this.#waiting.set(++this.#requests, (refusal) => (refusal ? reject(new Error(refusal)) : resolve()));
      this.#socket.send(JSON.stringify({ ...command, request: this.#requests }));
    });
  }

  /**
   * Downloads a file, or uploads the body.
   * @param {string} path
   * @param {Blob} [body]
   */
  async transfer(path, body) {
    const reply = await this.#fetch(path, body).catch(() => {
      throw new Error("the server cannot be reached");
    });
    if (!reply.ok) throw new Error(await reply.text());
    return reply.blob();
  }

  /**
   * @param {string} path
   * @param {Blob} [body]
   * @param {AbortSignal} [signal]
   */
  #fetch(path, body, signal) {
    return fetch(path, {
      method: body ? "POST" : "GET",
      body,
      signal,
      headers: { Authorization: `Bearer ${this.#token}` },
    });
  }

  /** A browser does not say why a WebSocket was refused, and delays the next after each failure. */
  async #ask() {
    this.#isAsking = true;
    const reply = await this.#fetch("role", undefined, AbortSignal.timeout(1000 * GIVE_UP)).catch(() => null);
    if (reply?.ok) this.#open();
    else if (reply && [401, 403].includes(reply.status)) this.refusal = await reply.text().catch(() => "");
    else if (this.#cause === "connecting") this.#cause = "server";
    this.#isAsking = false;
    this.#triedAt = now();
  }

  #open() {
    const address = new URL("live", location.href).href.replace(/^http/, "ws");
    const socket = new WebSocket(address, ["fucolot", `token.${this.#token}`]);
    this.#socket = socket;
    this.#offset = new Offset();
    this.#lastPicture = 0;
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => {
      if (typeof data === "string") this.#onText(JSON.parse(data));
      else this.#onBytes(new Uint8Array(data), socket);
      this.#heardAt = now();
      this.#onChange();
    };
    socket.onclose = ({ code, reason }) => {
      const wasSilent = this.down === "link" && this.situation;
      this.#close(navigator.onLine && !wasSilent ? "server" : "link");
      if (code === TRY_LATER) this.refusal = reason;
      this.#onChange();
    };
  }

  /** @param {"connecting" | "server" | "link"} cause */
  #close(cause) {
    if (this.#socket) Object.assign(this.#socket, { onmessage: null, onclose: null }).close();
    this.#socket = this.situation = null;
    this.#cause = cause;
    for (const answer of this.#waiting.values()) answer("the connection broke before the reply came");
    this.#waiting.clear();
  }

  /** @param {Situation | Reply} message */
  #onText(message) {
    if ("request" in message) {
      this.#waiting.get(message.request)?.(message.refusal);
      this.#waiting.delete(message.request);
      return;
    }
    this.#offset.learn(message);
    this.situation = message;
    this.refusal = "";
    this.#answer(message.number);
  }

  /**
   * @param {Uint8Array<ArrayBuffer>} bytes
   * @param {WebSocket} socket
   */
  async #onBytes(bytes, socket) {
    const end = bytes.indexOf(10);
    /** @type {PictureHeader} */
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, end)));
    const bitmap = await createImageBitmap(new Blob([bytes.subarray(end + 1)], { type: "image/jpeg" }));
    if (socket !== this.#socket) return;
    // Decoding may finish out of order.
    if (header.number > this.#lastPicture)
      this.#onPicture({ ...header, bitmap, taken: header.time + this.#offset.value - header.age });
    this.#lastPicture = Math.max(this.#lastPicture, header.number);
    this.#answer(header.number); // Only now, so that a slow device counts as a slow link.
  }

  /** @param {number} got */
  #answer(got) {
    this.#socket?.send(JSON.stringify({ got, at: now() }));
  }
}
