// What the server tells its page. The page imports these types, so this file imports nothing.

/** In fractions of the picture. */
export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface ControlView {
  /** As in `--set` and `/api/controls`. */
  readonly name: string;
  readonly group: string;
  readonly doc: string;
  readonly unit?: string;
  /** For a menu; else it has a range. */
  readonly choices?: readonly { readonly value: string | number | boolean; readonly name: string }[];
  readonly range?: { readonly min: number; readonly max: number; readonly isWhole: boolean };
  readonly value: string | number | boolean | readonly number[];
  readonly isSet: boolean;
  /** Whether the camera chooses it while it is not set. */
  readonly isAutomatic: boolean;
}

export interface ClipView {
  readonly name: string;
  readonly url: string;
  readonly bytes: number;
  /** When it was last written, as ISO 8601. */
  readonly time: string;
  readonly recording: boolean;
}

export interface RecordingView {
  readonly mode: 'always' | 'clips';
  /** Whether a file is being written, and whether `/api/record` has asked for it. */
  readonly recording: boolean;
  readonly requested: boolean;
}

export interface State extends RecordingView {
  readonly model: string;
  readonly picture: string;
  readonly controls: readonly ControlView[];
  readonly canZoom: boolean;
  readonly isZoomed: boolean;
  readonly canFocus: boolean;
  readonly regions: readonly Box[];
  readonly sensitivity: number;
  readonly moving: boolean;
  readonly command: string;
  readonly rtspPort?: number;
}
