export interface Progress {
  readonly frames: number;
  readonly seconds: number;
  /** Frames that were lost. */
  readonly drops: number;
}

export interface Recorded extends Progress {
  /** None if a preroll was never started. */
  readonly files: readonly string[];
  readonly bytes: number;
}

export interface RecordOptions {
  /** How long to record; after a preroll, counted from its start. */
  readonly seconds?: number;
  /** Ends the recording, and finishes its file. */
  readonly signal?: AbortSignal;
  /** In kilobits a second; else a constant quality. */
  readonly bitrate?: number;
  /** Also record the system's default microphone. */
  readonly audio?: boolean;
  /** Begin a new, numbered file after every so many seconds. */
  readonly segment?: number;
  /** Write nothing until `start` resolves, and then begin with the `seconds` before that. */
  readonly preroll?: { readonly seconds: number; readonly start: Promise<unknown> };
  /** Overwrite files that exist. */
  readonly force?: boolean;
  onProgress?(progress: Recorded): void;
}
