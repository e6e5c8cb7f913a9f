import type { CameraSettings } from '../../camera/configuration.js';
import type { Stream } from '../../camera/stream.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import { quoted } from '../../files/text.js';
import { formatInfo, fullScale } from '../../formats/pixel-format.js';
import { lowestScoring } from '../../geometry/nearest.js';
import { Rectangle } from '../../geometry/rectangle.js';
import type { Size } from '../../geometry/size.js';
import type { Algorithms } from '../../ipa/algorithms.js';
import type { IpaParameters } from '../../ipa/module.js';
import type { Tuning } from '../../ipa/tuning/tuning.js';
import { CropSpace } from '../../isp/crop.js';
import { type Isp, identityMatrix, type Window } from '../../isp/isp.js';
import { ControlMap } from '../../v4l2/controls/control-map.js';
import { ControlQueue } from '../../v4l2/controls/control-queue.js';
import { Lens } from '../../v4l2/lens.js';
import type { Calibration } from './calibration.js';
import type { Catalogue, SensorChoice } from './catalogue.js';
import { defaultModes, firstExposureTime, firstLensPosition, rawControlLimits } from './control-limits.js';
import { ControlState } from './control-state.js';
import { Developer } from './developer.js';
import type { RawCamera, RawDevices, Reception } from './devices.js';
import { ExposureModel } from './exposure-model.js';
import type { Mains } from './flicker.js';
import { tuningForMode } from './mode-tuning.js';
import { OwnAlgorithms } from './own-algorithms.js';
import { PacedSource } from './paced-source.js';
import { PassThrough } from './pass-through.js';
import type { RunParts } from './run.js';

export interface Configured extends RunParts {
  readonly limits: ControlLimits;
  readonly space?: CropSpace;
  readonly develops: boolean;
  readonly calibration?: () => Calibration;
}

/** The controls of a camera that is not configured: those of its largest mode. */
export function defaultLimits({ sensor, lens }: RawDevices, catalogue: Catalogue, isp: Isp): ControlLimits {
  const { largest, develops, sensorModes } = catalogue;
  const mode = sensorModes.find(({ sizes }) => sizes.max.equals(largest));
  if (!develops || !mode) return new ControlMap(new ControlQueue(sensor.controls, '')).limits;
  const crop = new CropSpace(mode.analogueCrop ?? Rectangle.of(largest), largest, isp.minInput, largest).limits;
  const isMono = catalogue.modes('raw', 'rotate-0').every(({ pixelFormat }) => !formatInfo(pixelFormat).bayerOrder);
  return rawControlLimits({
    isp,
    isMono,
    tuning: {},
    crop,
    exposure: ExposureModel.of(sensor, mode.timing, largest.height),
    lens: Lens.of(lens),
  });
}

function viewOf({ x, y, width, height }: Rectangle, area: Size): Window {
  return { x: x / area.width, y: y / area.height, width: width / area.width, height: height / area.height };
}

/** A raw camera from acquire to release. What the algorithms have learnt lasts as long. */
export class Session {
  readonly devices: RawDevices;
  readonly #camera: RawCamera;
  readonly #isp: Isp;
  readonly #warn: (message: string) => void;
  readonly #controls = new ControlState();
  readonly #mains: Mains = {};
  readonly #ownAlgorithms: OwnAlgorithms;
  #tuning: Tuning | undefined;
  #algorithms: Algorithms | undefined;
  #controlQueue: ControlQueue | undefined;
  /** Of the mode in which the algorithms last ran. */
  #sensitivity: number | undefined;

  constructor(camera: RawCamera, isp: Isp, warn: (message: string) => void) {
    this.devices = camera.open();
    this.#ownAlgorithms = new OwnAlgorithms(this.devices.sensor.controls, this.devices.sensorNode);
    this.#camera = camera;
    this.#isp = isp;
    this.#warn = warn;
  }

  async configure(catalogue: Catalogue, settings: CameraSettings, streams: readonly Stream[]): Promise<Configured> {
    const { sensor, sensorNode, receiver } = this.devices;
    const choice = catalogue.choose(settings, this.devices);
    if (catalogue.develops) this.#ownAlgorithms.turnOff();
    else this.#ownAlgorithms.restore();
    const { bus, timing, analogueCrop } = sensor.configure(choice.mode, choice.size, choice.flips, settings.frameRate);
    const period = 1e6 / settings.frameRate.value;
    const exposure = catalogue.develops ? ExposureModel.of(sensor, timing, choice.size.height) : undefined;
    let reception = await receiver.configure(bus, choice.pixelFormat);
    if (!exposure && !sensor.takesFrameRate(bus))
      reception = { ...reception, frames: new PacedSource(reception.frames, period * 1000), minQueued: 0 };
    const directStream = streams[choice.directStream ?? -1];
    if (catalogue.develops) {
      const sensorSide = { reception, directStream, analogueCrop, exposure, period };
      return this.#configureDeveloping(choice, streams, { ...sensorSide, variableRate: !!settings.variableRate });
    }
    this.#controlQueue ??= new ControlQueue(sensor.controls, `Camera ${quoted(sensor.properties.Model)}`, sensorNode);
    const controlMap = new ControlMap(this.#controlQueue, this.#warn);
    return {
      reception,
      directStream,
      handler: new PassThrough(controlMap, period),
      limits: controlMap.limits,
      develops: false,
    };
  }

  close(): void {
    this.#algorithms?.close();
    this.#controlQueue?.close();
    try {
      this.#ownAlgorithms.restore();
    } catch {
      // The sensor has gone, and its settings with it.
    }
    this.devices.close();
  }

  async #configureDeveloping(
    { pixelFormat, size, flips }: SensorChoice,
    streams: readonly Stream[],
    sensorSide: {
      reception: Reception;
      directStream?: Stream;
      analogueCrop: Rectangle;
      exposure?: ExposureModel;
      period: number;
      variableRate: boolean;
    },
  ): Promise<Configured> {
    const { reception, directStream, analogueCrop, exposure, period, variableRate } = sensorSide;
    const { sensor } = this.devices;
    const isp = this.#isp;
    const { Model: model, PixelArrayActiveAreas: areas } = sensor.properties;
    const isMono = !formatInfo(pixelFormat).bayerOrder;
    const processed = streams.filter((stream) => stream !== directStream);
    const { blackLevel, whiteLevel = fullScale(pixelFormat) } = this.#camera;
    await isp.configure({ pixelFormat, size, layout: reception.layout, whiteLevel, period }, processed);

    const { loadTuning, startAlgorithms } = await import('./algorithm-setup.js');
    this.#tuning ??= {
      ...(await loadTuning(
        this.#camera,
        { model, isMono, isReal: exposure !== undefined && this.devices.sensorNode !== undefined },
        this.#warn,
      )),
      ...(blackLevel !== undefined && { blackLevel }),
    };
    const binning = exposure ? sensor.binning(size) : { factor: 1, sensitivity: 1 };
    const [fileTuning, tuning] = [this.#tuning, tuningForMode(this.#tuning, binning)];
    const lens = Lens.of(this.devices.lens, tuning.lensMap);
    if (!this.#algorithms && exposure && !sensor.facts) {
      this.#warn(
        `The sensor ${quoted(model)} is not in tscamera's table, so its gain, black level and delays are guessed.`,
      );
    }
    this.#algorithms ??= startAlgorithms(this.#firstParameters(tuning, lens), this.#warn);
    this.#carryExposureOver(this.#algorithms, binning.sensitivity);

    // The largest output gives the default crop its shape, so that it loses nothing twice.
    const shape =
      lowestScoring(processed, ({ occasional, size }) => [Number(occasional), -size.area])?.size ?? analogueCrop.size();
    const space = new CropSpace(analogueCrop, size, isp.minInput, shape);
    const controls = this.#controls;
    controls.forget('ScalerCrop', 'FrameDurationLimits');
    controls.setDefaults(defaultModes(tuning, lens));
    // A source with no exposure to set is no real sensor, and has no pedestal to guess.
    const knowsBlackLevel = sensor.facts?.blackLevel !== undefined || !exposure;
    const [algorithms, sensorSize] = [this.#algorithms, areas?.[0]?.size() ?? size];
    const setup = {
      model,
      isMono,
      tuning,
      flips,
      knowsBlackLevel,
      view: viewOf(analogueCrop, sensorSize),
    };
    const handler = new Developer({
      isp,
      algorithms,
      controls,
      reception,
      space,
      exposure,
      mains: this.#mains,
      lens,
      rawStream: directStream,
      period,
      variableRate,
      warn: this.#warn,
      setup,
    });
    return {
      reception,
      directStream,
      handler,
      space,
      badFrames: sensor.facts?.badFrames,
      develops: true,
      calibration: () => {
        const { shading } = algorithms.parameters;
        return {
          tuning: fileTuning,
          modeTuning: tuning,
          sensorSize,
          sensorCrop: analogueCrop,
          flips,
          whiteLevel,
          shading,
        };
      },
      limits: rawControlLimits({ isp, isMono, tuning, crop: space.limits, exposure, lens }),
    };
  }

  /** What the algorithms found in one mode is as bright in the next. */
  #carryExposureOver(algorithms: Algorithms, sensitivity: number): void {
    const exposureTime = (algorithms.parameters.exposureTime * (this.#sensitivity ?? sensitivity)) / sensitivity;
    algorithms.parameters = { ...algorithms.parameters, exposureTime };
    this.#sensitivity = sensitivity;
  }

  #firstParameters(tuning: Tuning, lens: Lens | undefined): IpaParameters {
    return {
      exposureTime: firstExposureTime,
      analogueGain: 1,
      digitalGain: 1,
      colourGains: [1, 1],
      colourTemperature: 0,
      colourMatrix: identityMatrix,
      blackLevel: tuning.blackLevel ?? this.devices.sensor.facts?.blackLevel ?? 0,
      lensPosition: lens ? firstLensPosition(tuning, lens) : 0,
    };
  }
}
