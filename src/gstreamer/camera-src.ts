import { ControlList, isControlValue } from '../controls/control-list.js';
import {
  type ControlChanges,
  type ControlValue,
  dashedName,
  type InputName,
  type Metadata,
} from '../controls/control-table.js';
import { fromPlain, propertyText } from '../controls/plain-values.js';
import { type GstFields, readValue } from '../element/gst-text.js';
import { decodeMetadata } from '../element/metadata.js';
import { PacketSocket } from '../linux/packet-socket.js';
import { Gst, type GstTypes, nodeGtk, TsCamera } from './bindings.js';

const maxMetadataBytes = 8192;
/** A reader that is further behind than this misses the oldest frames. */
const maxUnreadFrames = 256;

export interface CameraStats {
  /** Buffers sent, on all pads. */
  readonly frames: number;
  readonly drops: number;
  readonly copies: number;
  /** Times that the camera or its process was lost. */
  readonly restarts: number;
}

/**
 * tscamerasrc, with types. It overrides no virtual function and connects no signal, so none of it runs on a
 * streaming thread. It has no fields either, which lets `adopt` work without a constructor.
 */
export class CameraSrc extends TsCamera.Src {
  static readonly GTypeName = 'TsCameraNodeSrc';

  /** Gives the methods of this class to an element that GStreamer made, as `parseLaunch` does. */
  static adopt(element: GstTypes.Element | null): CameraSrc {
    if (!(element instanceof TsCamera.Src))
      throw new TypeError(`adopt takes a tscamerasrc; got ${element?.getName() ?? element}.`);
    return element instanceof CameraSrc ? element : Object.setPrototypeOf(element, CameraSrc.prototype);
  }

  /** Sets all of them, or none if one has the wrong type. Null unsets one. */
  setControls(controls: ControlChanges): void {
    for (const [name, value] of Object.entries(new ControlList(controls).toObject())) {
      if (value === null) this.unsetControl(dashedName(name));
      else Gst.utilSetObjectArg(this, dashedName(name), propertyText(value));
    }
  }

  /** The latest frame's value, or else what was set. Nothing for an array that is neither. */
  getControl<Name extends InputName>(name: Name): ControlValue<Name> | undefined {
    const value = fromPlain(name, readValue(this.serializeProperty(dashedName(name))));
    return isControlValue(name, value) ? value : undefined;
  }

  getStats(): CameraStats {
    const { frames, drops, copies, restarts } = readValue(this.serializeProperty('stats')) as GstFields;
    return { frames: Number(frames), drops: Number(drops), copies: Number(copies), restarts: Number(restarts) };
  }

  /** Asks for one frame on each `on-demand` pad. False if there is none, or the element has not started. */
  override captureStill(): boolean {
    return super.captureStill();
  }

  /** Each frame's metadata from this call on, until the stream ends or stops. An abort ends it quietly. */
  metadata({ signal }: { readonly signal?: AbortSignal } = {}): AsyncIterableIterator<Metadata> {
    const fd = this.openMetadata();
    if (fd < 0) throw new Error('No socket could be opened for the metadata.');
    const unread: Metadata[] = [];
    const waiting: (() => void)[] = [];
    let ended = false;
    const end = (): void => {
      ended = true;
      socket.close();
      signal?.removeEventListener('abort', end);
      for (const wake of waiting.splice(0)) wake();
    };
    const socket = new PacketSocket(fd, maxMetadataBytes, {
      onPacket: (bytes) => {
        const numbers = Array.from({ length: bytes.length / 8 }, (_, index) => bytes.readDoubleLE(8 * index));
        if (unread.push(decodeMetadata(numbers)) > maxUnreadFrames) unread.shift();
        waiting.shift()?.();
      },
      onClose: end,
    });
    signal?.addEventListener('abort', end);
    if (signal?.aborted) end();

    const iterator: AsyncIterableIterator<Metadata> = {
      [Symbol.asyncIterator]: () => iterator,
      next: async () => {
        while (unread.length === 0 && !ended) await new Promise<void>((wake) => waiting.push(wake));
        const value = signal?.aborted ? undefined : unread.shift();
        return value ? { value, done: false } : { value: undefined, done: true };
      },
      return: async () => {
        end();
        return { value: undefined, done: true };
      },
    };
    return iterator;
  }
}

nodeGtk.registerClass(CameraSrc);
