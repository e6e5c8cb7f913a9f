import type { Stream } from '../../camera/stream.js';
import { encodeJpeg } from '../../pictures/jpeg.js';
import { rgbaFormat } from '../../pictures/picture.js';
import type { Packet } from '../../recording/packet.js';
import { Encoding } from './encoding.js';
import type { FrameSet, HeldFrame, Run } from './run.js';
import { Tap } from './tap.js';

const quality = 85;
/** Frames that may wait for the encoder, each in memory of its own. */
const maxWaiting = 8;

/** MJPEG. Each frame is the webcam's own where nothing has changed it, and else is encoded here. */
export class JpegEncoding extends Encoding {
  #attached: { readonly run: Run; readonly tap: Tap; readonly own?: Stream } | undefined;
  /** Packets leave in order, whichever way each was made. */
  #work: Promise<void> = Promise.resolve();
  #waiting = 0;
  #damaged = 0;

  override attach(run: Run): void {
    const { size } = run.plan.usual;
    const tap = new Tap(run, size, rgbaFormat);
    const isUpright = run.plan.configuration.orientation === run.wanted;
    const own = run.streams.find((stream) => isUpright && stream.pixelFormat === 'MJPEG' && stream.size.equals(size));
    this.track = { size: tap.format.size, frameRate: this.pace.attach(run), pixelAspect: tap.format.pixelAspect };
    this.#attached = { run, tap, own };
    this.isAttached = true;
  }

  override orders(): readonly Stream[] {
    const { tap, own } = this.#attached ?? {};
    return [tap?.source, own].filter((stream) => stream !== undefined);
  }

  override take(frames: FrameSet): void {
    if (!this.#attached) return;
    const { run, tap, own } = this.#attached;
    const timing = this.admit(frames, this.#waiting < maxWaiting && frames.has(tap.source));
    if (!timing) return;
    this.wantsKeyFrame(timing);
    const [crop, whole] = [frames.metadata.ScalerCrop, run.camera.properties.ScalerCropMaximum];
    const isOwn = own && frames.has(own) && (!crop || !whole || crop.equals(whole));
    const frame = isOwn ? undefined : frames.hold(tap.source);
    const [bytes, picture] = [isOwn ? this.bytesOf(frames, own).data : undefined, frame && tap.make(frame)];
    this.#waiting++;
    this.#work = this.#work
      .then(async () => this.#giveData(timing, bytes ?? (await encode(tap, await picture))))
      .catch((error: unknown) => this.fail(error));
  }

  override detach(): void {
    void this.#attached?.tap.close();
    this.#attached = undefined;
    this.isAttached = false;
  }

  override async close(): Promise<void> {
    await super.close();
    await this.#work;
  }

  #giveData(timing: Pick<Packet, 'timestamp' | 'duration' | 'lost'>, data: Buffer | undefined): void {
    const lost = timing.lost + this.#damaged;
    this.#waiting--;
    this.#damaged = data ? 0 : lost + 1;
    if (data) this.give({ ...timing, lost, data, isKeyFrame: true });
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
