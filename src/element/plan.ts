import { Logger } from '../files/log.js';
import { clamp } from '../geometry/integers.js';
import { type Orientation, remainingTurn } from '../geometry/orientation.js';
import {
  type Camera,
  type CameraConfiguration,
  type FrameBuffer,
  FrameBufferAllocator,
  formatInfo,
  type Stream,
} from '../index.js';
import { canAllocateDmabuf } from '../linux/shared-memory.js';
import type { PadChoice } from './labels.js';
import type { Agreement } from './negotiation.js';
import { cameraReserve, PadOutput } from './pad-output.js';
import type { PadState } from './pad-state.js';
import type { IoMode } from './property-table.js';
import type { Shell } from './protocol.js';
import type { Settings } from './settings.js';
import { queueDepth } from './streamer.js';

const log = new Logger('element');

/** GStreamer's image-orientation tag mirrors first and turns second; we name them the other way round. */
function orientationTag(turn: Orientation): string {
  const [, degrees, mirror] = turn.split('-');
  return mirror ? `flip-rotate-${(360 - Number(degrees)) % 360}` : turn;
}

function canHaveDmabufs(camera: Camera, { converted }: Stream): boolean {
  return camera.traits.dmabuf && (!converted || canAllocateDmabuf());
}

/** Why these buffers are not what the io-mode asks for, if they are not. */
function unmetIoMode(mode: IoMode, [buffer]: readonly FrameBuffer[], isImported: boolean): string | undefined {
  if (mode === 'rw' || mode === 'userptr') return "frames are always lent from the camera's buffers, which copies less";
  if (mode === 'dmabuf' && !buffer?.isDmabuf) return 'no dmabufs can be had for these frames';
  if (mode === 'dmabuf-import' && !isImported) return 'downstream offers no pool of dmabufs that the camera can fill';
  return undefined;
}

/** A negotiated configuration, and which pad gets which of its streams. */
export class Plan {
  readonly configuration: CameraConfiguration;
  readonly #choices: ReadonlyMap<PadState, PadChoice>;
  readonly #streams = new Map<PadState, Stream>();

  constructor(pads: readonly PadState[], { configuration, pads: choices }: Agreement) {
    this.configuration = configuration;
    this.#choices = new Map(pads.flatMap((pad, index) => (choices[index] ? [[pad, choices[index]]] : [])));
  }

  get pads(): PadState[] {
    return [...this.#choices.keys()];
  }

  /** Whether the camera, as it is configured for this plan, already gives all that `other` needs. */
  serves(other: Plan): boolean {
    const [ours, theirs] = [this.configuration, other.configuration];
    return (
      ours.orientation === theirs.orientation &&
      ours.convert === theirs.convert &&
      ours.frameRate.equals(theirs.frameRate) &&
      `${ours.sensor?.size} ${ours.sensor?.bitDepth}` === `${theirs.sensor?.size} ${theirs.sensor?.bitDepth}` &&
      [...other.#choices].every(([pad, { caps }]) => this.#choices.get(pad)?.caps === caps)
    );
  }

  async configure(camera: Camera): Promise<void> {
    const streams = await camera.configure(this.configuration);
    for (const [index, pad] of this.pads.entries()) if (streams[index]) this.#streams.set(pad, streams[index]);
  }

  /** Tells a pad its caps. Whatever of the `wanted` orientation the camera cannot do goes downstream as a tag. */
  announceFormat(shell: Shell, camera: Camera, pad: PadState, { orientation: wanted, ioMode }: Settings): void {
    const [choice, stream] = [this.#choices.get(pad), this.#streams.get(pad)];
    if (!choice || !stream) return;
    const isNew = pad.setCaps(choice.caps);
    shell.send({
      type: 'format',
      pad: pad.id,
      serial: pad.peer?.serial ?? 0,
      generation: pad.generation,
      caps: choice.caps,
      videoFormat: (choice.memory === 'drm' && formatInfo(stream.pixelFormat).gstreamer) || '',
      planes: stream.layout.planes.flatMap(({ offset, stride, rowBytes, rows }) =>
        stride > 0 ? [offset, stride, rowBytes, rows] : [],
      ),
      wantsPool: isNew && camera.traits.dmabuf && ioMode !== 'mmap' && ioMode !== 'dmabuf',
      orientationTag: orientationTag(remainingTurn(this.configuration.orientation, wanted)),
    });
  }

  /** Gets buffers for each of the pads, from downstream's pool where that serves, and hands them to the shell. */
  allocate(shell: Shell, camera: Camera, pads: readonly PadState[], settings: Settings): PadOutput[] {
    const allocator = new FrameBufferAllocator(camera);
    const depth = queueDepth(this.configuration.frameRate);
    const outputs: PadOutput[] = [];
    try {
      for (const pad of pads) {
        const [stream, dmabuf] = [this.#streams.get(pad), this.#choices.get(pad)?.memory !== 'system'];
        if (!stream || !pad.allocation) continue;
        // An encoder may ask for dozens; past a few, copying is cheaper than the memory. DMABuf caps allow no copy.
        const forDownstream = clamp(pad.allocation.minBuffers + 1, 3, dmabuf ? 24 : 5);
        const imported = pad.importPool(stream, cameraReserve + 1);
        const buffers =
          imported ??
          allocator.allocate(stream, {
            count: pad.onDemand ? 2 : depth + forDownstream,
            dmabuf: dmabuf || (settings.ioMode === 'dmabuf' && canHaveDmabufs(camera, stream)),
          });
        const lack = unmetIoMode(settings.ioMode, buffers, imported !== undefined);
        if (lack) settings.warnOnce(`io-mode=${settings.ioMode} has no effect: ${lack}.`);
        log.info(`Pad ${pad.id} has ${buffers.length} buffers from ${imported ? "downstream's pool" : 'the camera'}`);
        const output = new PadOutput(pad.id, stream, buffers, {
          onDemand: pad.onDemand,
          dmabufCaps: dmabuf,
          keepsDmabufs: imported !== undefined || settings.ioMode === 'dmabuf',
        });
        outputs.push(output);
        output.active = pad.active;
        output.setAllocation(pad.allocation);
        output.announce(shell, camera.traits.keepsContent && !imported);
      }
    } catch (error) {
      for (const output of outputs) output.retire(shell);
      throw error;
    }
    return outputs;
  }

  announceLatency(shell: Shell, camera: Camera): void {
    const { frameRate } = this.configuration;
    const period = 1e9 / frameRate.value;
    const min = camera.traits.latency * period;
    shell.send({ type: 'latency', min, max: min + queueDepth(frameRate) * period });
  }
}
