import { constants } from 'node:fs';
import { allOrNone, FrameBuffer } from '../camera/frame-buffer.js';
import { ioctl, system, unlessBlocked } from '../linux/libc.js';
import { Mapping } from '../linux/mapping.js';
import { SharedMemory } from '../linux/shared-memory.js';
import { type V4l2Struct, v4l2 } from './device-node.js';
import type { VideoDevice } from './video-device.js';
import type { BufferFormat } from './video-format.js';

const c = v4l2.constants;

/** The driver's numbered buffers, and the struct that names one. Hides the single- and multi-planar forms. */
export class BufferSlots {
  readonly buffer: V4l2Struct<'v4l2_buffer'> = v4l2.struct('v4l2_buffer');
  readonly #device: VideoDevice;
  readonly #format: BufferFormat;
  readonly #planeBytes = Buffer.alloc(v4l2.sizeOf('v4l2_plane') * c.VIDEO_MAX_PLANES);
  readonly #planes = v4l2.structs('v4l2_plane', this.#planeBytes);
  readonly #isMulti: boolean;
  #memory = c.V4L2_MEMORY_MMAP;

  constructor(device: VideoDevice, format: BufferFormat) {
    this.#device = device;
    this.#format = format;
    this.#isMulti = device.bufferType === c.V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
  }

  /**
   * Whether the driver's buffers can be exported, kept after the slots are freed, and imported again.
   * Throws EBUSY while another program streams.
   */
  static sharesDmabufs(device: VideoDevice): boolean {
    const request = v4l2.struct('v4l2_requestbuffers').assign({ type: device.bufferType, memory: c.V4L2_MEMORY_MMAP });
    const needed = c.V4L2_BUF_CAP_SUPPORTS_DMABUF | c.V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS;
    return ((device.node.ask('VIDIOC_REQBUFS', request)?.get('capabilities') ?? 0) & needed) === needed;
  }

  /** Gives the number of slots that the driver granted. */
  request(count: number, kind: 'mapped' | 'imported'): number {
    this.#memory = kind === 'mapped' ? c.V4L2_MEMORY_MMAP : c.V4L2_MEMORY_DMABUF;
    const request = v4l2.struct('v4l2_requestbuffers');
    request.assign({ count, type: this.#device.bufferType, memory: this.#memory });
    return this.#device.node.call('VIDIOC_REQBUFS', request).get('count');
  }

  free(): void {
    this.request(0, this.#memory === c.V4L2_MEMORY_MMAP ? 'mapped' : 'imported');
  }

  /** The driver's own memory as dmabufs that belong to no slot, so they can be queued like any others. */
  export(count: number): FrameBuffer[] {
    let granted = 0;
    let next = 0;
    try {
      return allOrNone(count, (made) => {
        if (next === granted) {
          granted = this.request(Math.min(count - made, c.VIDEO_MAX_FRAME), 'mapped');
          next = 0;
        }
        return this.#exportSlot(next++);
      });
    } finally {
      if (granted > 0) this.free();
    }
  }

  /** Maps each piece of a slot's memory. */
  map(index: number): Mapping[] {
    this.#device.node.call('VIDIOC_QUERYBUF', this.#describe(index));
    return allOrNone(this.#format.memorySizes.length, (piece) => {
      const plane = this.#isMulti ? this.#planes[piece] : undefined;
      const offset = plane?.get('m.mem_offset') ?? this.buffer.get('m.offset');
      return new Mapping(this.#device.node.fd, (plane ?? this.buffer).get('length'), offset);
    });
  }

  /** Hands a slot to the driver, with a dmabuf for each piece of memory if the slots are imported. */
  queue(index: number, dmabufs: readonly SharedMemory[] = []): void {
    this.#describe(index);
    const isOutput = this.#device.kind === 'output';
    for (const [piece, { fd, size }] of dmabufs.entries()) {
      const target = (this.#isMulti ? this.#planes[piece] : undefined) ?? this.buffer;
      target.set('m.fd', fd).set('length', size);
      if (isOutput) target.set('bytesused', this.#format.memorySizes[piece] ?? 0);
    }
    this.#device.node.call('VIDIOC_QBUF', this.buffer);
  }

  /** False if no slot is ready. Otherwise `buffer` and `bytesUsed` describe it. */
  dequeue(): boolean {
    const result = ioctl(this.#device.node.fd, c.VIDIOC_DQBUF, this.#describe(0).bytes);
    return unlessBlocked('VIDIOC_DQBUF', result) !== undefined;
  }

  get bytesUsed(): number {
    if (!this.#isMulti) return this.buffer.get('bytesused');
    return this.#planes.reduce((sum, plane) => sum + plane.get('bytesused'), 0);
  }

  #describe(index: number): BufferSlots['buffer'] {
    this.buffer.bytes.fill(0);
    this.buffer.set('index', index).set('type', this.#device.bufferType).set('memory', this.#memory);
    if (this.#isMulti) {
      this.#planeBytes.fill(0);
      this.buffer.point('m.planes', this.#planeBytes).set('length', this.#format.memorySizes.length);
    }
    return this.buffer;
  }

  #exportSlot(index: number): FrameBuffer {
    const { layout, memorySizes } = this.#format;
    const flags = constants.O_RDWR | system.constants.O_CLOEXEC;
    const memories = allOrNone(memorySizes.length, (plane) => {
      const request = v4l2.struct('v4l2_exportbuffer').assign({ type: this.#device.bufferType, index, plane, flags });
      return new SharedMemory(this.#device.node.call('VIDIOC_EXPBUF', request).get('fd'));
    });
    const [first] = memories;
    if (first && memories.length === 1) return FrameBuffer.contiguous(first, layout);
    return new FrameBuffer(
      memories.map((memory, plane) => ({ memory, offset: 0, length: layout.planes[plane]?.length ?? 0 })),
    );
  }
}
