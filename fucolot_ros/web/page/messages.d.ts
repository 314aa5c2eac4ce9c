// What the server sends, as ../viewers.py writes it. Times are seconds of the server's clock.

/** Left, top, right and bottom, in shares of the picture. */
export type Edges = [number, number, number, number];

export interface Target {
  id: number;
  label: string;
  state: "IDLE" | "PENDING" | "TRACKING" | "LOST" | "NO_IMAGES";
  confidence: number;
  /** Seconds since it was seen in `edges`, or -1. */
  unseen: number;
  edges: Edges | null;
}

/** The page answers each message by its number. That is how the server measures the link. */
interface Numbered {
  number: number;
  time: number;
}

/** A text message. */
export interface Situation extends Numbered {
  /** The page's time in its last answer, and the server's when that came. */
  echo: [number, number] | null;
  operator: boolean;
  targets: Target[];
  selected: number;
  stopped: "" | "camera" | "tracker";
  /** Degrees to the right, and down. */
  bearing: [number, number] | null;
  /** On the Earth, or else in the odometry's metres. `error` is for 95%. */
  position:
    | (({ latitude: number; longitude: number } | { x: number; y: number }) & { error: number; age: number })
    | null;
  warnings: string[];
  /** For a recording. `left` counts the frames that are yet to be tracked. */
  playback: {
    playing: boolean;
    frame: number;
    first: number;
    last: number;
    seconds: number;
    left: number;
  } | null;
}

/** The first line of a binary message. The rest is a JPEG. */
export interface PictureHeader extends Numbered {
  /** When it was sent. */
  age: number;
  /** Names the frame in a pick. */
  seen: [number, string];
  /** A target's id, or 0 for a detector's box, and its label. */
  outlines: [number, string, Edges][];
}

export interface Picture extends PictureHeader {
  bitmap: ImageBitmap;
  /** By the page's clock. */
  taken: number;
}

/** A text message that answers a command. */
export interface Reply {
  request: number;
  refusal: string;
}
