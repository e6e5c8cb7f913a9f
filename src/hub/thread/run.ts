import type { Camera } from '../../camera/camera.js';
import type { FrameBuffer } from '../../camera/frame-buffer.js';
import { FrameBufferAllocator } from '../../camera/frame-buffer-allocator.js';
import type { Request } from '../../camera/request.js';
import { Settling } from '../../camera/settling.js';
import type { Stream } from '../../camera/stream.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import type { ControlChanges, Metadata } from '../../controls/control-table.js';
import { messageOf } from '../../files/text.js';
import type { Orientation } from '../../geometry/orientation.js';
import { canAllocateDmabuf } from '../../linux/shared-memory.js';
import { developerOf } from '../../pipelines/raw/pipeline.js';
import type { Plan } from '../plan.js';
import type { Opening } from '../protocol.js';
import { BufferPool } from './buffer-pool.js';
import type { Consumer } from './consumer.js';

/** A stream's frame, whose buffer stays as it is until it is released. */
export interface HeldFrame extends Pick<FrameSet, 'sequence' | 'timestamp' | 'metadata'> {
  readonly buffer: FrameBuffer;
  readonly bytesUsed: number;
  readonly isKeyFrame: boolean;
  release(): void;
}

/** The frames of one exposure. */
export interface FrameSet {
  readonly sequence: number;
  readonly timestamp: number;
  readonly metadata: Metadata;
  has(stream: Stream): boolean;
  hold(stream: Stream): HeldFrame | undefined;
}

/** They take effect on their own frame, and leave nothing to settle. */
const framingControls = ['ScalerCrop', 'Zoom'];

/** The camera from one start to the next stop. It keeps requests queued, and shows each frame to its consumers. */
export class Run {
  readonly camera: Camera;
  readonly plan: Plan;
  /** How pictures are to lie, which the camera may not manage by itself. */
  readonly wanted: Orientation;
  /** The strftime pattern that encodings and stills show. */
  readonly text: string | undefined;
  readonly consumers = new Set<Consumer>();
  streams: readonly Stream[] = [];
  cropLimits: ControlLimits['ScalerCrop'];
  settling = new Settling('still');
  /** That of the frame to come, unless some are lost. */
  nextSequence = 0;
  readonly #pools = new Map<Stream, BufferPool>();
  readonly #queued = new Map<Request, (() => void)[]>();
  readonly #onFlow: () => void;
  readonly #membership: Opening['membership'];
  /** Those that were made while the camera was starting. */
  #changes: ControlChanges = {};

  constructor(camera: Camera, plan: Plan, { orientation = 'rotate-0', text, membership }: Opening, onFlow: () => void) {
    this.#membership = membership;
    this.camera = camera;
    this.plan = plan;
    this.wanted = orientation;
    this.text = text;
    this.#onFlow = onFlow;
  }

  /** In nanoseconds. */
  get period(): number {
    return 1e9 / this.plan.configuration.frameRate.value;
  }

  /** Whether holding more of a stream's buffers would starve the camera. */
  isScarce(stream: Stream): boolean {
    return (this.#pools.get(stream)?.inUse ?? 0) - this.#queued.size > stream.bufferCount - this.plan.depth;
  }

  async configure(): Promise<void> {
    const { camera } = this;
    this.streams = await camera.configure(this.plan.configuration);
    const developer = developerOf(camera);
    if (developer) developer.membership = this.#membership;
    this.settling = new Settling('still', camera.controls);
    this.cropLimits = camera.controls.ScalerCrop;
    const allocator = new FrameBufferAllocator(camera);
    for (const stream of this.streams) {
      // A dmabuf takes all its memory at once, which is a waste for a stream that may never be used.
      const canBeDmabuf = camera.traits.dmabuf && (!stream.converted || canAllocateDmabuf());
      const dmabuf = canBeDmabuf && !stream.occasional && !this.plan.stillWish;
      this.#pools.set(stream, new BufferPool(allocator.allocate(stream, { dmabuf })));
    }
  }

  async start(controls: ControlChanges): Promise<void> {
    this.#changes = {};
    this.camera.on('requestCompleted', this.#onCompleted);
    await this.camera.start(controls);
    this.#sendChanges();
    this.#feed();
  }

  change(controls: ControlChanges): void {
    Object.assign(this.#changes, controls);
    this.#sendChanges();
    if (Object.keys(controls).some((name) => !framingControls.includes(name))) this.settling.controlsChanged();
  }

  async close(): Promise<void> {
    await this.camera.stop();
    this.camera.off('requestCompleted', this.#onCompleted);
    for (const pool of this.#pools.values()) pool.close();
  }

  #feed(): void {
    const { camera } = this;
    const mustWait = (stream: Stream): boolean => !stream.occasional && !this.#pools.get(stream)?.hasFree;
    while (camera.state === 'running' && this.#queued.size < this.plan.depth) {
      const streams = this.#orderedStreams();
      if (streams.some(mustWait)) return;
      const [request, releases] = [camera.createRequest(), [] as (() => void)[]];
      for (const stream of streams) {
        const pool = this.#pools.get(stream);
        const buffer = pool?.takeFree();
        if (!pool || !buffer) continue;
        releases.push(pool.hold(buffer));
        request.addBuffer(stream, buffer);
      }
      this.#queued.set(request, releases);
      camera.queueRequest(request);
    }
  }

  /** A request needs a buffer. A webcam's own JPEG will do for that, which saves decoding it when nobody wants pixels. */
  #orderedStreams(): Stream[] {
    const ordered = [...this.consumers].flatMap((consumer) => consumer.orders());
    const hasJpeg = ordered.some((stream) => stream.pixelFormat === 'MJPEG' && this.#pools.get(stream)?.hasFree);
    return [...new Set([...this.streams.filter(({ occasional }) => !occasional && !hasJpeg), ...ordered])];
  }

  #sendChanges(): void {
    const changes = this.#changes;
    if (this.camera.state !== 'running' || Object.keys(changes).length === 0) return;
    this.#changes = {};
    try {
      this.camera.setControls(changes);
    } catch (error) {
      // The program checked its controls against a configuration that has changed since.
      this.camera.warn(messageOf(error));
    }
  }

  readonly #onCompleted = (request: Request): void => {
    const releases = this.#queued.get(request) ?? [];
    this.#queued.delete(request);
    const { status, sequence = 0, timestamp = 0 } = [...request.buffers.values()][0]?.metadata ?? {};
    if (status === 'success') {
      const facts = { sequence, timestamp, metadata: request.metadata };
      this.#onFlow();
      const frames: FrameSet = {
        ...facts,
        has: (stream) => request.buffers.has(stream),
        hold: (stream) => this.#hold(stream, request.buffers.get(stream), facts),
      };
      for (const consumer of this.consumers) consumer.take(frames);
      this.settling.accepts(frames);
      this.nextSequence = sequence + 1;
    }
    for (const release of releases) release();
    this.#feed();
  };

  #hold(
    stream: Stream,
    buffer: FrameBuffer | undefined,
    facts: Pick<FrameSet, 'sequence' | 'timestamp' | 'metadata'>,
  ): HeldFrame | undefined {
    const letGo = buffer && this.#pools.get(stream)?.hold(buffer);
    if (!buffer?.metadata || !letGo) return undefined;
    const release = (): void => {
      letGo();
      this.#feed();
    };
    return { ...facts, buffer, bytesUsed: buffer.metadata.bytesUsed, isKeyFrame: buffer.metadata.keyFrame, release };
  }
}
