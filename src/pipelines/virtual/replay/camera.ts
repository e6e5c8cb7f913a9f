import { basename } from 'node:path';
import { formatInfo } from '../../../formats/pixel-format.js';
import { Fraction } from '../../../geometry/fraction.js';
import { defaultFrameRate } from '../../../geometry/nearest.js';
import { Rectangle } from '../../../geometry/rectangle.js';
import { SizeRange } from '../../../geometry/size-range.js';
import { canAllocateDmabuf } from '../../../linux/shared-memory.js';
import { Sensor } from '../../../v4l2/sensor.js';
import type { SubdevicePad } from '../../../v4l2/subdevice.js';
import type { RawCamera, Receiver, Reception } from '../../raw/devices.js';
import { ControlBank, describeRaw, formatsOfBusCode, noLock } from '../devices.js';
import { readCameraFile } from './camera-file.js';
import { Player } from './player.js';

/** A camera file's recording, as a sensor with one mode and no controls. */
export async function replayCamera(name: string): Promise<RawCamera> {
  const recording = await readCameraFile(name);
  const { path, format, size, stride, frameRate = defaultFrameRate } = recording;
  const { busCodes, packed } = formatInfo(format);
  let rate = frameRate;
  const pad: SubdevicePad = {
    controls: new ControlBank(),
    busCodes: () => [...busCodes],
    sizes: () => [new SizeRange(size)],
    setFormat: (bus) => bus,
    selection: () => Rectangle.of(size),
    frameRates: () => [{ min: new Fraction(1), max: recording.frameRate ?? new Fraction(1000) }],
    setFrameRate: (chosen) => {
      rate = chosen;
    },
  };
  const receiver: Receiver = {
    dmabuf: canAllocateDmabuf(),
    formats: (code) => (packed ? formatsOfBusCode(code) : [format]),
    describe: (written) => describeRaw(written, size, written === format ? stride : undefined),
    async configure(_bus, written): Promise<Reception> {
      const { layout } = describeRaw(written, size, written === format ? stride : undefined);
      return { frames: new Player(recording, layout, 1e9 / rate.value, written !== format), layout, minQueued: 0 };
    },
  };
  return {
    id: path,
    nodes: [],
    ownTuning: recording.tuning,
    defaultTuning: {},
    blackLevel: recording.blackLevel,
    recorded: { size, frameRate },
    warnings: recording.warnings,
    lock: noLock,
    // The prefix keeps a file named after a sensor from being given that sensor's facts.
    open: () => ({ sensor: new Sensor(pad, `Replay of ${basename(path)}`), receiver, close: () => {} }),
  };
}
