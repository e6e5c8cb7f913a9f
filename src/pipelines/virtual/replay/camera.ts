import { basename } from 'node:path';
import type { CameraPipeline } from '../../../camera/pipeline-handler.js';
import { formatInfo, isRawFormat } from '../../../formats/pixel-format.js';
import { Fraction } from '../../../geometry/fraction.js';
import { defaultFrameRate } from '../../../geometry/nearest.js';
import { Rectangle } from '../../../geometry/rectangle.js';
import { SizeRange } from '../../../geometry/size-range.js';
import { canAllocateDmabuf } from '../../../linux/shared-memory.js';
import { Sensor } from '../../../v4l2/sensor.js';
import type { SubdevicePad } from '../../../v4l2/subdevice.js';
import { ConvertingPipeline } from '../../converter/pipeline.js';
import type { RawCamera, Receiver, Reception } from '../../raw/devices.js';
import { RawPipeline } from '../../raw/pipeline.js';
import { ControlBank, describeRaw, formatsOfBusCode, noLock } from '../devices.js';
import { type Recording, readCameraFile } from './camera-file.js';
import { Player } from './player.js';
import { RecordedWebcam } from './webcam.js';

/** A camera file's recording, as a sensor with one mode and no controls. */
function rawCamera(recording: Recording): RawCamera {
  const { path, format, size, stride, frameRate = defaultFrameRate } = recording;
  const { busCodes, packed } = formatInfo(format);
  let rate = frameRate;
  const pad: SubdevicePad = {
    controls: new ControlBank(),
    busCodes: () => [...busCodes],
    sizes: () => [new SizeRange(size)],
    setFormat: (bus) => bus,
    selection: (target) => (target === 'crop' && recording.sensorCrop) || Rectangle.of(recording.sensorSize ?? size),
    frameRates: () => [{ min: new Fraction(1), max: recording.frameRate ?? new Fraction(1000) }],
    setFrameRate: (chosen) => {
      rate = chosen;
    },
  };
  const receiver: Receiver = {
    dmabuf: canAllocateDmabuf(),
    formats: (code) =>
      packed ? [...formatsOfBusCode(code).filter((other) => !formatInfo(other).packed), format] : [format],
    describe: (written) => describeRaw(written, size, written === format ? stride : undefined),
    async configure(_bus, written): Promise<Reception> {
      const { layout } = describeRaw(written, size, written === format ? stride : undefined);
      return { frames: new Player(recording, layout, 1e9 / rate.value, written !== format), layout, minQueued: 0 };
    },
  };
  return {
    id: path,
    nodes: [],
    ownTuning: recording.tuning ?? {},
    blackLevel: recording.blackLevel,
    whiteLevel: recording.whiteLevel,
    recorded: { size, frameRate },
    warnings: recording.warnings,
    lock: noLock,
    // The prefix keeps a file named after a sensor from being given that sensor's facts.
    open: () => ({ sensor: new Sensor(pad, `Replay of ${basename(path)}`), receiver, close: () => {} }),
  };
}

export async function replayCamera(name: string): Promise<CameraPipeline> {
  const recording = await readCameraFile(name);
  return isRawFormat(recording.format)
    ? new RawPipeline(rawCamera(recording))
    : new ConvertingPipeline(new RecordedWebcam(recording));
}
