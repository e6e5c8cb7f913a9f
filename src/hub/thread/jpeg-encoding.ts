import type { Stream } from '../../camera/stream.js';
import { oneAtATime } from '../../files/one-at-a-time.js';
import { encodeJpeg } from '../../pictures/jpeg.js';
import { rgbaFormat } from '../../pictures/picture.js';
import { Encoding } from './encoding.js';
import type { FrameSet, HeldFrame, Run } from './run.js';
import { Tap } from './tap.js';

const quality = 85;
/** Frames that may wait for the encoder, each in memory of its own. More would only show as lag. */
const maxWaiting = 4;

/** MJPEG. Each frame is the webcam's own where nothing has changed it, and else is encoded here. */
export class JpegEncoding extends Encoding {
  #attached: { readonly run: Run; readonly tap: Tap; readonly own?: Stream } | undefined;
  /** Packets leave in order, whichever way each was made. */
  readonly #inTurn = oneAtATime();
  #waiting = 0;
  #isCropped = false;

  override attach(run: Run): void {
    const { size } = run.plan.usual;
    const tap = new Tap(run, size, rgbaFormat, { hasText: true });
    const isUntouched = run.plan.configuration.orientation === run.wanted && !run.text;
    const own = run.streams.find((stream) => isUntouched && stream.pixelFormat === 'MJPEG' && stream.size.equals(size));
    this.track = { size: tap.format.size, frameRate: this.pace.attach(run), pixelAspect: tap.format.pixelAspect };
    this.#attached = { run, tap, own };
    this.isAttached = true;
  }

  /** A webcam's frames are decoded only while they have to be. */
  override orders(): readonly Stream[] {
    const { tap, own } = this.#attached ?? {};
    return [own && !this.#isCropped ? undefined : tap?.source, own].filter((stream) => stream !== undefined);
  }

  override take(frames: FrameSet): void {
    if (!this.#attached) return;
    const { run, tap, own } = this.#attached;
    const [crop, whole] = [frames.metadata.ScalerCrop, run.camera.properties.ScalerCropMaximum];
    this.#isCropped = crop !== undefined && whole !== undefined && !crop.equals(whole);
    const source = own && !this.#isCropped ? own : tap.source;
    const timing = this.admit(frames, this.#waiting < maxWaiting && frames.has(source));
    if (!timing) return;
    this.wantsKeyFrame(timing);
    const frame = source === own ? undefined : frames.hold(source);
    const [bytes, picture] = [frame ? undefined : this.bytesOf(frames, source).data, frame && tap.make(frame)];
    this.#waiting++;
    this.#inTurn(async () => {
      const data = bytes ?? (await encode(tap, await picture));
      const lost = this.countDamage(timing.lost, data !== undefined);
      this.#waiting--;
      if (data) this.give({ ...timing, lost, data, isKeyFrame: true });
    }).catch((error: unknown) => this.fail(error));
  }

  override detach(): void {
    void this.#attached?.tap.close();
    this.#attached = undefined;
    this.isAttached = false;
  }

  override async close(): Promise<void> {
    await super.close();
    await this.#inTurn(async () => {});
  }
}

async function encode(tap: Tap, picture: HeldFrame | undefined): Promise<Buffer | undefined> {
  const [data] = picture?.buffer.bytes() ?? [];
  try {
    return data && (await encodeJpeg({ ...tap.format.size, data }, quality));
  } finally {
    picture?.release();
  }
}
