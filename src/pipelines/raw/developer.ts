import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture } from '../../camera/pipeline-handler.js';
import type { Stream } from '../../camera/stream.js';
import type { Controls, Metadata } from '../../controls/control-table.js';
import type { Algorithms } from '../../ipa/algorithms.js';
import type { IpaParameters, IpaSetup } from '../../ipa/module.js';
import type { Isp, IspOutput, IspParameters } from '../../isp/isp.js';
import { monotonicNow } from '../../linux/clock.js';
import { Timeline } from '../../v4l2/delayed-controls.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Lens } from '../../v4l2/lens.js';
import type { ControlState } from './control-state.js';
import type { CropSpace } from '../../isp/crop.js';
import type { Reception } from './devices.js';
import type { DurationLimits, ExposureModel } from './exposure-model.js';
import { SensorControl } from './sensor-control.js';

/** A voice coil rings for about this long, in nanoseconds. */
const lensSettlingTime = 10e6;

/** What makes finished frames of a receiver's. */
export interface FrameHandler {
  /** Says whether the first frames should be dropped. */
  start(controls: Controls, onFailure: (error: unknown) => void): Promise<boolean>;
  /** Called at once, where `handle` may have to wait its turn. */
  arrived?(frame: FilledFrame): void;
  /** A frame without a capture is one of those dropped at start-up. The buffer is free once this resolves. */
  handle(
    buffer: FrameBuffer,
    frame: FilledFrame,
    capture?: Capture,
  ): Promise<{ metadata: Metadata; settling: boolean }>;
  stop(): Promise<void>;
}

export interface DeveloperParts {
  readonly isp: Isp;
  readonly algorithms: Algorithms;
  readonly controls: ControlState;
  readonly reception: Reception;
  readonly space: CropSpace;
  readonly exposure?: ExposureModel;
  readonly lens?: Lens;
  readonly rawStream?: Stream;
  /** The configured frame duration, in microseconds. */
  readonly period: number;
  readonly setup: Omit<IpaSetup, 'parameters' | 'isWarm' | 'controls' | 'exposure' | 'lensRange'>;
}

/** Takes each raw frame through the ISP and the algorithms, and steers the sensor and the lens by what they find. */
export class Developer implements FrameHandler {
  readonly #parts: DeveloperParts;
  #sensor: SensorControl | undefined;
  /** The lens's positions by time, and when it last moved. */
  #lensPath = new Timeline(Number.NaN);
  #lensMovedAt = 0;

  constructor(parts: DeveloperParts) {
    this.#parts = parts;
  }

  async start(first: Controls, onFailure: (error: unknown) => void): Promise<boolean> {
    const { algorithms, controls, exposure, lens, reception, setup, space } = this.#parts;
    controls.apply(first);
    const limits = exposure?.limits(this.#durations);
    const { settling } = await algorithms.configure({
      ...setup,
      controls: controls.forAlgorithms(space),
      exposure: limits,
      lensRange: lens?.range,
    });
    const parameters = controls.overrule(algorithms.parameters);
    lens?.moveTo(parameters.lensPosition);
    this.#lensPath = new Timeline(parameters.lensPosition);
    this.#sensor = exposure && new SensorControl(exposure, reception, parameters, this.#durations, onFailure);
    return settling;
  }

  arrived(frame: FilledFrame): void {
    this.#sensor?.frameArrived(frame);
  }

  async handle(
    buffer: FrameBuffer,
    frame: FilledFrame,
    capture?: Capture,
  ): Promise<{ metadata: Metadata; settling: boolean }> {
    const { algorithms, controls, exposure, isp, period, rawStream, space } = this.#parts;
    if (capture) controls.apply(capture.controls);
    const crop = controls.values.ScalerCrop ?? space.limits.default;
    const outputs: IspOutput[] = [];
    for (const [stream, target] of capture?.buffers ?? []) {
      if (stream !== rawStream) outputs.push({ stream, buffer: target, window: space.windowFor(crop, stream.size) });
    }
    const decided = controls.overrule(algorithms.parameters);
    const picture = controls.forIsp(decided);
    const statistics = await isp.process(buffer, outputs, picture);

    const { exposureTime, analogueGain, frameDuration } = this.#sensor?.of(frame) ?? {
      ...decided,
      frameDuration: period,
    };
    const exposedFrom = frame.timestamp - (exposure ? exposureTime * 1000 : 0);
    const lensPosition = this.#lensPath.at(frame.timestamp);
    const { digitalGain, colourGains, blackLevel } = decided;
    const outcome = algorithms.process(
      {
        sequence: frame.sequence,
        applied: { exposureTime, analogueGain, digitalGain, colourGains, blackLevel, lensPosition },
        lensMoving: exposedFrom < this.#lensMovedAt + lensSettlingTime,
        crop: space.shareOf(crop),
        exposure: exposure?.limits(this.#durations),
        controls: controls.forAlgorithms(space),
      },
      statistics,
    );
    controls.forget('AfTrigger');
    const { metadata: found, settling } = await outcome;
    this.#steer(controls.overrule(algorithms.parameters));

    const metadata: Metadata = { FrameDuration: Math.round(frameDuration), ScalerCrop: crop, ...found };
    if (exposure) {
      metadata.ExposureTime = Math.round(exposureTime);
      metadata.AnalogueGain = analogueGain;
      metadata.ExposureTimeMode = controls.values.ExposureTimeMode ?? 'auto';
      metadata.AnalogueGainMode = controls.values.AnalogueGainMode ?? 'auto';
    }
    if (this.#parts.lens) metadata.LensPosition = lensPosition;
    this.#describePicture(metadata, picture, decided.colourTemperature);
    return { metadata, settling };
  }

  async stop(): Promise<void> {
    this.#sensor?.close();
    this.#sensor = undefined;
    await this.#parts.isp.stop();
  }

  /** Unless the application allows more, every frame lasts as long as was configured. */
  get #durations(): DurationLimits {
    const { controls, period } = this.#parts;
    const [shortest, longest] = controls.values.FrameDurationLimits ?? [period, period];
    return [shortest, Math.max(shortest, longest)];
  }

  #steer(parameters: IpaParameters): void {
    this.#sensor?.want(parameters, this.#durations);
    const { lens } = this.#parts;
    if (!lens || parameters.lensPosition === this.#lensPath.latest) return;
    lens.moveTo(parameters.lensPosition);
    this.#lensMovedAt = monotonicNow();
    this.#lensPath.change(this.#lensMovedAt, parameters.lensPosition);
  }

  #describePicture(metadata: Metadata, picture: IspParameters, temperature: number): void {
    const { controls } = this.#parts.isp;
    const black = Math.round(picture.blackLevel);
    metadata.DigitalGain = picture.digitalGain;
    metadata.SensorBlackLevels = [black, black, black, black];
    metadata.Brightness = picture.brightness;
    metadata.Contrast = picture.contrast;
    metadata.Gamma = picture.gamma;
    if (controls.Sharpness) metadata.Sharpness = picture.sharpness;
    if (this.#parts.setup.isMono) return;
    metadata.Saturation = picture.saturation;
    metadata.ColourGains = picture.colourGains;
    metadata.ColourCorrectionMatrix = picture.colourMatrix as Metadata['ColourCorrectionMatrix'];
    if (temperature > 0) metadata.ColourTemperature = Math.round(temperature);
  }
}
