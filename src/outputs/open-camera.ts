import type { Camera } from '../camera/camera.js';
import { CameraError } from '../camera/camera-error.js';
import { CameraHandle, type OpenOptions, type Still, type StillOptions } from '../camera/camera-handle.js';
import type { Recorded, RecordOptions } from './record-options.js';

export interface SaveOptions extends Pick<StillOptions, 'size' | 'signal'> {
  /** Of a JPEG, from 1 to 100; else 92. */
  readonly quality?: number;
  /** Overwrite a file that exists. */
  readonly force?: boolean;
}

/** A camera for loops, stills and recordings. What writes files is loaded at first use. */
export class OpenCamera extends CameraHandle {
  /** @internal */
  static open(camera: Camera, options: OpenOptions): Promise<OpenCamera> {
    return new OpenCamera(camera, options).hold();
  }

  /** Takes a still as `still` does, and saves it as JPEG, PNG or DNG, by the name's ending. */
  async saveStill(path: string, { quality, force, size, signal }: SaveOptions = {}): Promise<Still> {
    const { checkOutput, kindOf, writeOutput } = await import('./output-file.js');
    const { encodeStill, stillKinds, stillWish } = await import('./still-file.js');
    const kind = kindOf(path, stillKinds);
    if (quality !== undefined && !(quality >= 1 && quality <= 100))
      throw new RangeError(`quality takes a number from 1 to 100; got ${quality}.`);
    checkOutput(path, force);
    // A size that was chosen for pictures is none of the sensor's.
    const wish = { ...this.wish, size: size ?? (kind === 'dng' ? undefined : this.wish.size), format: undefined };
    const isAsItRuns = this.isLooping && kind !== 'dng' && !size;
    const chosen = isAsItRuns ? {} : stillWish(this.camera, kind, wish);
    const still = await this.still({ size: chosen.size, format: chosen.format, signal });
    writeOutput(path, await encodeStill(this.camera, still, kind, { quality, orientation: wish.orientation }), force);
    return still;
  }

  /** Records MP4, MKV or H.264, by the name's ending, until `seconds` have passed, `signal` aborts or the camera is closed. */
  async record(path: string, options: RecordOptions = {}): Promise<Recorded> {
    if (this.isLooping || this.closing.aborted)
      throw new CameraError('wrong-state', `${this.camera} cannot record: it is closed, or in a loop over frames().`);
    const { record } = await import('./record.js');
    const signal = AbortSignal.any(
      [options.signal, this.wish.signal, this.closing].filter((each) => each !== undefined),
    );
    await this.camera[Symbol.asyncDispose]();
    return record(this.camera, this.wish, path, { ...options, signal });
  }
}
