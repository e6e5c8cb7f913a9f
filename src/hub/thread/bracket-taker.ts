import { CameraError } from '../../camera/camera-error.js';
import type { Settling } from '../../camera/settling.js';
import type { Stream } from '../../camera/stream.js';
import { ControlList } from '../../controls/control-list.js';
import type { ControlChanges, Controls } from '../../controls/control-table.js';
import { developerOf } from '../../pipelines/raw/pipeline.js';
import type { BracketWish, LentStill } from '../protocol.js';
import { Consumer } from './consumer.js';
import type { Hub } from './hub.js';
import type { FrameSet, HeldFrame, Run } from './run.js';
import { calibrationFor, stillTaps } from './still-taps.js';
import type { Tap } from './tap.js';

/** So often all of it is taken again if a frame was lost. After that, only the steps that have no picture yet are. */
const wholeTries = 3;

interface Shot {
  readonly sequence: number;
  /** One for each tap. They are copies, since the camera needs its buffers back for the next steps. */
  readonly pictures: Promise<(HeldFrame | undefined)[]>;
}

/** Takes the stills of one bracket, once the picture has settled. */
export class BracketTaker extends Consumer {
  override readonly takesStills = true;
  readonly #steps: readonly ControlChanges[];
  #attached: { readonly run: Run; readonly taps: readonly Tap[]; readonly steps: readonly Controls[] } | undefined;
  #settling: Settling | undefined;
  #phase: 'settling' | 'ready' | 'playing' | 'played' | 'done' = 'settling';
  #tries = 0;
  /** The steps of the frames that are on their way, by timestamp. */
  readonly #coming = new Map<number, number>();
  readonly #shots = new Map<number, Shot>();

  constructor(wish: BracketWish, reconnect: number, hub: Hub) {
    super(wish, reconnect);
    this.#steps = wish.steps;
    hub.focusOnce();
  }

  override attach(run: Run): void {
    const taps = stillTaps(run, this.wish, false);
    if (taps.some(({ source }) => source.occasional && source.role === 'raw'))
      throw new CameraError(
        'invalid-configuration',
        `${run.camera} has too few raw buffers for a bracket while it does other work. End that first.`,
      );
    const steps = this.#steps.map((step) => run.camera.acceptControls(new ControlList(step)));
    this.#dropShots();
    [this.#attached, this.#settling, this.#phase, this.#tries] = [{ run, taps, steps }, undefined, 'settling', 0];
  }

  override orders(): readonly Stream[] {
    const isBusy = this.#phase !== 'settling' && this.#phase !== 'done';
    return isBusy && this.#attached ? this.#attached.taps.map(({ source }) => source) : [];
  }

  override take(frames: FrameSet): void {
    if (!this.#attached || this.#phase === 'done') return;
    const { run, taps } = this.#attached;
    this.#settling ??= run.settling.copy();
    if (this.#phase === 'settling' && this.#settling.accepts(frames)) this.#phase = 'ready';
    const [step, isWhole] = [this.#coming.get(frames.timestamp), taps.every(({ source }) => frames.has(source))];
    if (step !== undefined && isWhole) {
      const copy = (tap: Tap): Promise<HeldFrame | undefined> | undefined => {
        const frame = frames.hold(tap.source);
        return frame && tap.make(frame).catch((error: unknown) => void this.fail(error));
      };
      void this.#release(this.#shots.get(step));
      this.#shots.set(step, { sequence: frames.sequence, pictures: Promise.all(taps.map(copy)) });
    }
    if (this.#phase === 'played') this.#judge(run);
    if (this.#phase === 'ready' && isWhole) this.#play();
  }

  override detach(): void {
    for (const tap of this.#attached?.taps ?? []) void tap.close();
    if (this.#phase !== 'done') this.#attached = undefined;
  }

  async next(): Promise<LentStill[] | undefined> {
    const taken = await this.until(() => (this.#phase === 'done' ? this.#attached : undefined));
    if (!taken) return undefined;
    const calibration = calibrationFor(taken.run, taken.taps);
    const all = await Promise.all(this.#steps.map((_, step) => this.#shots.get(step)?.pictures));
    return all.map((pictures) => {
      const [frame, raw] = (pictures ?? []).map((each, index) => each && taken.taps[index]?.describe(each));
      if (!frame) throw new CameraError('no-memory', `${taken.run.camera} could not keep a picture of the bracket.`);
      return { frame, raw, calibration };
    });
  }

  override async close(): Promise<void> {
    this.#dropShots();
    await super.close();
  }

  #play(): void {
    if (!this.#attached) return;
    const { run, steps } = this.#attached;
    const due = [...steps.entries()].filter(([step]) => this.#tries < wholeTries || !this.#shots.has(step));
    this.#coming.clear();
    const bracket = developerOf(run.camera)?.bracket(
      due.map(([, controls]) => controls),
      {
        onFrame: (index, timestamp) => this.#coming.set(timestamp, due[index]?.[0] ?? 0),
        onEnd: () => {
          this.#phase = 'played';
        },
      },
    );
    if (!bracket) return;
    run.camera.expectFramesOf(bracket.duration);
    this.#phase = 'playing';
  }

  #judge({ camera }: Run): void {
    const first = this.#shots.get(0)?.sequence ?? 0;
    const isConsecutive = this.#steps.every((_, step) => this.#shots.get(step)?.sequence === first + step);
    const willDo = ++this.#tries >= wholeTries && this.#shots.size === this.#steps.length;
    this.#phase = isConsecutive || willDo ? 'done' : 'ready';
    if (willDo && !isConsecutive)
      camera.warn("This machine cannot keep the frame rate, so the bracket's frames are not consecutive.");
    if (this.#phase === 'done') this.wake();
    else if (this.#tries > wholeTries + 4 * this.#steps.length)
      this.fail(new CameraError('device', `${camera} loses too many frames for a bracket. Ask for a lower rate.`));
  }

  #dropShots(): void {
    for (const shot of this.#shots.values()) void this.#release(shot);
    this.#shots.clear();
  }

  async #release(shot: Shot | undefined): Promise<void> {
    for (const picture of (await shot?.pictures) ?? []) picture?.release();
  }
}
