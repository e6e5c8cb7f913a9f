import { relative } from 'node:path';
import { plainMetadata } from '../controls/plain-values.js';
import type { FileNames } from '../files/file-names.js';
import { messageOf } from '../files/text.js';
import { rateLabel } from '../geometry/fraction.js';
import {
  CameraError,
  type EncodedOptions,
  type Fraction,
  type MotionSettings,
  type OpenCamera,
  type OpenOptions,
} from '../index.js';
import type { View } from './aim.js';
import { Audience, type Exchange, HttpError, whenClosed, writeOrDrop } from './http.js';
import { OnDemand } from './on-demand.js';
import { type RecordingPlan, Recordings } from './recordings.js';
import { Settings } from './settings.js';
import type { State } from './state.js';
import { Streams } from './streams.js';

const metadataRate = 5;
/** A recording that has failed, as on a full disk, is begun again after this long. */
const recordingRetryMilliseconds = 10_000;

export interface StationOptions {
  readonly camera: OpenCamera;
  readonly opening: OpenOptions;
  readonly view: View & { readonly fps: Fraction };
  readonly recording: RecordingPlan;
  /** Absent if the recording goes to a URL. */
  readonly clipNames?: FileNames;
  readonly motion: MotionSettings;
  readonly recordsMotion: boolean;
  /** The command line, given the values for `--set`, and whether the crop has been changed since the start. */
  command(assignments: readonly string[], motion: MotionSettings, isCropNew: boolean): string;
  /** Ends the server. */
  fail(error: unknown): void;
}

/** All that the server does with its camera, whichever protocol asks. It tells the clients of `/api/events`. */
export class Station {
  readonly options: StationOptions;
  readonly settings: Settings;
  readonly streams: Streams;
  readonly recordings: Recordings;
  /** The same for viewers as for the recording, so that all share one encoder. */
  readonly encoding: Pick<EncodedOptions, 'bitrate' | 'keyframe'>;
  rtspPort: number | undefined;
  readonly #listeners = new Audience();
  readonly #video: OnDemand;
  readonly #watch: OnDemand;
  readonly #model: string;
  #motion: MotionSettings;
  #movement: AbortController | undefined;
  /** The last warning, until a frame shows that the camera runs. */
  #problem: string | undefined;
  #signal: AbortSignal | undefined;

  constructor(options: StationOptions) {
    const { camera, recording } = options;
    const failed = (error: unknown): void =>
      void (this.#signal?.aborted || camera.camera.emit('warning', messageOf(error)));
    this.options = options;
    this.#model = camera.camera.properties.Model;
    this.#motion = options.motion;
    this.settings = new Settings(camera, options.opening);
    this.#video = new OnDemand((signal) => this.#readMetadata(signal), failed);
    this.#watch = new OnDemand((signal) => this.#watchMotion(signal), failed);
    const encoding = { bitrate: recording.options.bitrate, keyframe: recording.options.keyframe };
    this.encoding = encoding;
    this.streams = new Streams({ camera, encoding, video: this.#video, problem: () => this.#problem, failed });
    this.recordings = new Recordings(camera, recording)
      .on('changed', () => this.tellState())
      .on('failed', failed)
      .on('clip', (path, isOpen) =>
        this.#tell('clip', { name: relative(options.clipNames?.folder ?? '', path), recording: isOpen }),
      );
    camera.camera.on('warning', (message) => {
      if (message.endsWith('Waiting for it.')) this.#problem = message;
      this.#tell('warning', { message });
    });
  }

  get state(): State {
    const { settings, options, rtspPort } = this;
    const { limits, set } = settings;
    const { size, turn, fps } = options.view;
    const isCropNew = 'ScalerCrop' in set;
    return {
      ...this.recordings.view,
      ...this.motion,
      model: this.#model,
      picture: `${turn.transpose ? size.transposed() : size}, ${rateLabel(fps)} fps`,
      controls: settings.views(),
      canZoom: 'ScalerCrop' in limits,
      isZoomed: isCropNew ? !!set.ScalerCrop || (set.Zoom ?? 1) > 1 : options.opening.roi !== undefined,
      canFocus: 'AfWindows' in limits,
      command: options.command(settings.assignments(), this.#motion, isCropNew),
      rtspPort,
    };
  }

  get motion(): Pick<State, 'regions' | 'sensitivity' | 'moving'> {
    const { regions = [], sensitivity = 0.5 } = this.#motion;
    return { regions, sensitivity, moving: this.#movement !== undefined };
  }

  /** Begins what runs with nobody watching. */
  start(signal: AbortSignal): void {
    const { camera, recording, recordsMotion, fail } = this.options;
    const failed = (error: unknown): void => {
      if (signal.aborted) return;
      // Only --reconnect lets a recording give up on its camera.
      if (error instanceof CameraError) fail(error);
      else
        camera.camera.emit(
          'warning',
          `${messageOf(error)} A new one begins in ${recordingRetryMilliseconds / 1000} seconds.`,
        );
    };
    this.#signal = signal;
    if (recording.when !== 'on-request')
      new OnDemand((each) => this.recordings.run(each), failed, recordingRetryMilliseconds).useUntil(signal);
    if (recordsMotion) this.#watch.useUntil(signal);
  }

  /** A listener counts as a viewer. */
  listen(exchange: Exchange): void {
    if (!this.#listeners.admit(exchange, 'text/event-stream')) return;
    const closed = whenClosed(exchange.response);
    exchange.response.write(event('state', this.state));
    this.#video.useUntil(closed);
    this.#watch.useUntil(closed);
  }

  async changeMotion(changes: MotionSettings): Promise<void> {
    const settings = { ...this.#motion, ...changes };
    // The library checks its options before it looks at the signal.
    const refusal = await this.options.camera
      .motion({ ...settings, signal: AbortSignal.abort() })
      .next()
      .catch((error: unknown) => error);
    if (refusal instanceof RangeError || refusal instanceof TypeError) throw new HttpError(400, refusal.message);
    this.#motion = {
      sensitivity: settings.sensitivity,
      regions: settings.regions?.map(({ x, y, width, height }) => ({ x, y, width, height })),
    };
    this.#watch.restart();
  }

  tellState(): void {
    if (this.#listeners.members.size > 0) this.#tell('state', this.state);
  }

  #tell(name: string, data: unknown): void {
    for (const response of this.#listeners.members) writeOrDrop(response, event(name, data));
  }

  async #readMetadata(signal: AbortSignal): Promise<void> {
    const { camera, view } = this.options;
    for await (const { metadata } of camera.frames({ fps: Math.min(metadataRate, view.fps.value), signal })) {
      this.#problem = undefined;
      if (this.settings.noteFrame(metadata)) this.tellState();
      this.#tell('metadata', plainMetadata(metadata));
    }
  }

  async #watchMotion(signal: AbortSignal): Promise<void> {
    let own: AbortController | undefined;
    const end = (): void => {
      own?.abort();
      if (this.#movement === own) this.#movement = undefined;
      this.tellState();
    };
    try {
      for await (const motion of this.options.camera.motion({ ...this.#motion, signal })) {
        this.#tell('motion', motion);
        end();
        if (!motion.moving) continue;
        this.#movement = own = new AbortController();
        if (this.options.recordsMotion) this.recordings.cue({ until: own.signal });
        this.tellState();
      }
    } finally {
      end();
    }
  }
}

function event(name: string, data: unknown): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}
