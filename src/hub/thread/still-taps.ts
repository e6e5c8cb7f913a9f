import { CameraError } from '../../camera/camera-error.js';
import type { Stream } from '../../camera/stream.js';
import { isRawFormat } from '../../formats/pixel-format.js';
import { rgbaFormat } from '../../pictures/picture.js';
import type { Calibration } from '../../pipelines/raw/calibration.js';
import { calibrationOf } from '../../pipelines/raw/pipeline.js';
import type { StillWish } from '../protocol.js';
import type { Run } from './run.js';
import { Tap } from './tap.js';

/** The picture's, and then the raw frame's if that is wanted. */
export function stillTaps(run: Run, wish: StillWish, mayShrink: boolean): Tap[] {
  const rawStream = run.streams.find(({ role }) => role === 'raw');
  if (wish.raw && !rawStream) throw new CameraError('invalid-configuration', `${run.camera} has no raw stream.`);
  const raw = wish.raw && rawStream ? [new Tap(run, rawStream.size, rawStream.pixelFormat)] : [];
  return [pictureTap(run, wish, rawStream, mayShrink), ...raw];
}

export function calibrationFor({ camera }: Run, taps: readonly Tap[]): Calibration | undefined {
  return taps.some(({ format }) => isRawFormat(format.pixelFormat)) ? calibrationOf(camera) : undefined;
}

function pictureTap(run: Run, wish: StillWish, rawStream: Stream | undefined, mayShrink: boolean): Tap {
  const { usual, stillWish } = run.plan;
  const { isForFile, size } = wish;
  const needsPixels = (isForFile && !stillWish) || (run.text && usual.pixelFormat === 'MJPEG');
  const format = wish.format ?? (needsPixels ? rgbaFormat : usual.pixelFormat);
  const finish = { hasText: !isRawFormat(format) };
  const ownSize = isRawFormat(format) && rawStream ? rawStream.size : usual.size;
  try {
    return new Tap(run, size ?? ownSize, format, finish);
  } catch (error) {
    if (!mayShrink || !size) throw error;
    // A series does not end because other work has begun beside it.
    const largest = run.streams.map((stream) => stream.size).sort((a, b) => b.compare(a))[0] ?? ownSize;
    const smaller = isRawFormat(format) ? ownSize : largest.boundedToAspectRatio(size);
    run.camera.warn(`Beside the other work, the stills of ${size} go on at ${smaller}.`);
    return new Tap(run, smaller, isRawFormat(format) && rawStream ? rawStream.pixelFormat : format, finish);
  }
}
