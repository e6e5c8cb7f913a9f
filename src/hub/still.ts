import { kindOf, writeOutput } from '../files/output-file.js';
import { isRawFormat } from '../formats/pixel-format.js';
import type { Calibration } from '../pipelines/raw/calibration.js';
import { Frame, type FrameFacts } from './frame.js';
import { checkNames, type SaveOptions } from './options.js';

export const stillKinds = { '.jpg': 'jpeg', '.jpeg': 'jpeg', '.png': 'png', '.dng': 'dng' } as const;
export type StillKind = (typeof stillKinds)[keyof typeof stillKinds];

/** A frame with pixels of its own. */
export class Still extends Frame {
  /** The sensor's own frame of the same exposure, if that was asked for. */
  readonly raw?: Still;
  /** @internal For a raw frame. */
  readonly calibration?: Calibration;

  /** @internal */
  constructor(facts: FrameFacts, planes: readonly Buffer[], calibration?: Calibration, raw?: Still) {
    super(facts, planes);
    this.calibration = calibration;
    this.raw = raw;
  }

  /** Saves it as JPEG, PNG or DNG, by the name's ending. A DNG needs the raw frame. */
  async save(path: string, options: Pick<SaveOptions, 'quality' | 'force'> = {}): Promise<void> {
    checkNames('save', options);
    await writeOutput(path, await this.fileBytes(kindOf(path, stillKinds), options.quality), options.force);
  }

  /** @internal */
  async fileBytes(kind: StillKind, quality?: number): Promise<Buffer> {
    if (kind !== 'dng') return this.encode(kind, { quality });
    const raw = this.raw ?? this;
    if (!raw.calibration || !isRawFormat(raw.format))
      throw new Error("A DNG holds the sensor's own frame. Take the still with { raw: true }.");
    const { encodeDng } = await import('../pictures/dng.js');
    return encodeDng(raw, { ...raw.calibration, ...raw.shot });
  }

  /** @internal */
  protected override lasting(): Frame {
    return this;
  }
}
