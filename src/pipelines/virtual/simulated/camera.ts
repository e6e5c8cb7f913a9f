import { canAllocateDmabuf } from '../../../linux/shared-memory.js';
import { Sensor } from '../../../v4l2/sensor.js';
import type { RawCamera, Receiver, Reception } from '../../raw/devices.js';
import { describeRaw, formatsOfBusCode, noLock } from '../devices.js';
import { SimulatedChip } from './chip.js';
import { simulatedTuning } from './optics.js';
import { Readout } from './readout.js';
import { Renderer } from './renderer.js';

export interface SimulationOptions {
  /** 8, 10 or 12. */
  readonly bitDepth?: number;
  /** The name that the chip gives itself. */
  readonly model?: string;
}

/** An IMX219 with a focus lens, looking at a colour chart. */
export function simulatedCamera(id: string, { bitDepth = 10, model = 'imx219' }: SimulationOptions = {}): RawCamera {
  const chip = new SimulatedChip(bitDepth);
  const receiver: Receiver = {
    dmabuf: canAllocateDmabuf(),
    formats: formatsOfBusCode,
    describe: describeRaw,
    async configure({ size }, format): Promise<Reception> {
      const { layout } = describeRaw(format, size);
      const frames = new Readout(chip, new Renderer(chip, format, layout), layout);
      return { frames, layout, minQueued: 0, watchFrameStart: (listener) => frames.watchFrameStart(listener) };
    },
  };
  return {
    id,
    nodes: [],
    ownTuning: simulatedTuning(),
    lock: noLock,
    open: () => ({ sensor: new Sensor(chip, model), lens: chip.lens, receiver, close: () => {} }),
  };
}
