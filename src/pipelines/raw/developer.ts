import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture } from '../../camera/pipeline-handler.js';
import type { Stream } from '../../camera/stream.js';
import type { Controls, Metadata } from '../../controls/control-table.js';
import type { Algorithms } from '../../ipa/algorithms.js';
import type { IpaControls, IpaParameters, IpaSetup } from '../../ipa/module.js';
import { exposureStages } from '../../ipa/tuning/exposure-stages.js';
import type { CropSpace } from '../../isp/crop.js';
import type { Isp, IspOutput, IspParameters } from '../../isp/isp.js';
import { monotonicNow } from '../../linux/clock.js';
import { Timeline } from '../../v4l2/delayed-controls.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Lens } from '../../v4l2/lens.js';
import type { ControlState } from './control-state.js';
import type { Reception } from './devices.js';
import type { DurationLimits, ExposureModel } from './exposure-model.js';
import { Flicker, type Mains } from './flicker.js';
import { pictureFor } from './picture.js';
import { QualityGovernor } from './quality-governor.js';
import { SensorControl } from './sensor-control.js';
import { liftStrength, ToneMap } from './tone-map.js';
import { WarmUp } from './warm-up.js';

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
  readonly mains: Mains;
  readonly lens?: Lens;
  readonly rawStream?: Stream;
  /** The configured frame duration, in microseconds. */
  readonly period: number;
  /** Whether frames may last longer, for the exposure that the profile wants. */
  readonly variableRate: boolean;
  readonly warn: (message: string) => void;
  readonly setup: Omit<IpaSetup, 'parameters' | 'isWarm' | 'controls' | 'exposure' | 'lensRange'>;
}

/** Takes each raw frame through the ISP and the algorithms, and steers the sensor and the lens by what they find. */
export class Developer implements FrameHandler {
  readonly #parts: DeveloperParts;
  readonly #quality: QualityGovernor;
  #sensor: SensorControl | undefined;
  /** The lens's positions by time, and when it last moved. */
  #lensPath = new Timeline(Number.NaN);
  #lensMovedAt = 0;
  #warmUp = new WarmUp(false);
  #toneMap = new ToneMap();
  readonly #flicker: Flicker | undefined;
  #hasWarnedOfRate = false;

  constructor(parts: DeveloperParts) {
    this.#parts = parts;
    this.#quality = new QualityGovernor(parts.warn);
    this.#flicker = parts.exposure && new Flicker(parts.exposure.height * parts.exposure.timing.lineTime, parts.mains);
  }

  async start(first: Controls, onFailure: (error: unknown) => void): Promise<boolean> {
    const { algorithms, controls, exposure, lens, reception, setup } = this.#parts;
    controls.apply(first);
    const limits = exposure?.limits(this.#durations);
    const configured = await algorithms.configure({
      ...setup,
      controls: this.#forAlgorithms,
      exposure: limits,
      lensRange: lens?.range,
    });
    const parameters = controls.overrule(algorithms.parameters);
    lens?.moveTo(parameters.lensPosition);
    this.#lensPath = new Timeline(parameters.lensPosition);
    this.#toneMap = new ToneMap();
    // The lift is made from the frame before.
    const settling = configured.settling || this.#liftStrength > 0 || controls.values.HdrMode === 'single-exposure';
    this.#warmUp = new WarmUp(settling);
    this.#sensor =
      exposure &&
      new SensorControl(exposure, reception, parameters, this.#warmUp.durations(this.#durations), onFailure);
    this.#checkExposureTime();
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
    this.#checkExposureTime();
    const crop = controls.values.ScalerCrop ?? space.limits.default;
    const outputs: IspOutput[] = [];
    for (const [stream, target] of capture?.buffers ?? []) {
      if (stream !== rawStream)
        outputs.push({ stream, buffer: target, window: space.windowFor(crop, stream.size, stream.occasional) });
    }
    const decided = controls.overrule(algorithms.parameters);
    const exposed = this.#sensor?.of(frame);
    const isStill = outputs.some(({ stream }) => stream.role === 'still-capture');
    const strength = this.#liftStrength;
    const tones = this.#toneMap.tones(strength, controls.values);
    const wanted = pictureFor(decided, controls.values, this.#parts.setup, { isStill, exposure: exposed, tones });
    const picture = isStill ? wanted : this.#quality.applied(wanted, controls.values);
    const statistics = await isp.process(buffer, outputs, picture);
    if (isp.pace && !isStill && outputs.length > 0)
      this.#quality.observe(isp.pace, frame.timestamp, picture, controls.values);

    const { exposureTime, analogueGain, frameDuration } = this.#sensor?.of(frame) ?? {
      ...decided,
      frameDuration: period,
    };
    const exposedFrom = frame.timestamp - (exposure ? exposureTime * 1000 : 0);
    const lensPosition = this.#lensPath.at(frame.timestamp);
    const { digitalGain, colourGains, blackLevel } = decided;
    const shown = { crop: space.shareOf(crop), timestamp: frame.timestamp, isSettling: !capture };
    // Whether or not it is wanted now, so that it can be from the next frame on.
    this.#toneMap.observe(statistics, shown);
    this.#flicker?.observe(statistics, { timestamp: frame.timestamp, exposureTime, frameDuration });
    const outcome = algorithms.process(
      {
        sequence: frame.sequence,
        applied: { exposureTime, analogueGain, digitalGain, colourGains, blackLevel, lensPosition },
        lensMoving: exposedFrom < this.#lensMovedAt + lensSettlingTime,
        crop: shown.crop,
        exposure: exposure?.limits(this.#durations),
        controls: this.#forAlgorithms,
      },
      statistics,
    );
    controls.forget('AfTrigger');
    const { metadata: found, settling } = await outcome;
    if (!capture) this.#warmUp.update(settling, frame.timestamp);
    this.#steer(controls.overrule(algorithms.parameters));

    const metadata: Metadata = { FrameDuration: Math.round(frameDuration), ScalerCrop: crop, ...found };
    if (exposure) {
      metadata.ExposureTime = Math.round(exposureTime);
      metadata.AnalogueGain = analogueGain;
      metadata.ExposureTimeMode = controls.values.ExposureTimeMode ?? 'auto';
      metadata.AnalogueGainMode = controls.values.AnalogueGainMode ?? 'auto';
      metadata.AeFlickerDetected = Math.round(this.#parts.mains.seen ?? 0);
    }
    if (isp.controls.ShadowLift) {
      metadata.ShadowLift = strength;
      metadata.HdrMode = controls.values.HdrMode ?? 'off';
    }
    if (this.#parts.lens) {
      metadata.LensPosition = lensPosition;
      metadata.AfMode = controls.values.AfMode;
    }
    this.#describePicture(metadata, picture, decided.colourTemperature);
    return { metadata, settling: !capture && this.#warmUp.goesOn(this.#isBrisk(frame.sequence + 1)) };
  }

  async stop(): Promise<void> {
    this.#sensor?.close();
    this.#sensor = undefined;
    await this.#parts.isp.stop();
  }

  get #liftStrength(): number {
    const { controls, exposure, isp } = this.#parts;
    return isp.controls.ShadowLift ? liftStrength(controls.values, exposure !== undefined) : 0;
  }

  /** Every module avoids the flicker that is found, since it is told the period as if the application had set it. */
  get #forAlgorithms(): IpaControls {
    const { controls, space } = this.#parts;
    const [own, period] = [controls.forAlgorithms(space), this.#flicker?.periodFor(controls.values)];
    return period ? { ...own, AeFlickerPeriod: period } : own;
  }

  /** Unless the application allows more, every frame lasts as long as was configured. */
  get #durations(): DurationLimits {
    const { controls, exposure, period, setup, variableRate } = this.#parts;
    const { FrameDurationLimits, ExposureTimeMode, ExposureTime = 0, AeExposureMode } = controls.values;
    if (FrameDurationLimits) {
      const longest = FrameDurationLimits[1] || (exposure?.durations[1] ?? period);
      const shortest = FrameDurationLimits[0] || Math.min(period, longest);
      return [shortest, Math.max(shortest, longest)];
    }
    if (!variableRate || !exposure) return [period, period];
    const times = ExposureTimeMode === 'manual' ? [ExposureTime] : exposureStages(setup.tuning, AeExposureMode).times;
    return [period, Math.max(period, ...times.map((time) => exposure.durationFor(time)))];
  }

  #isBrisk(sequence: number): boolean {
    return this.#sensor !== undefined && this.#sensor.of({ sequence }).frameDuration < 0.95 * this.#durations[0];
  }

  #checkExposureTime(): void {
    const { controls, exposure, warn } = this.#parts;
    const { ExposureTime, ExposureTimeMode } = controls.values;
    if (!exposure || ExposureTimeMode !== 'manual' || !ExposureTime || this.#hasWarnedOfRate) return;
    const longest = Math.round(exposure.limits(this.#durations).maxExposureTime);
    // A whole frame's time is what people ask for to get the longest exposure, and the margin is no news to them.
    this.#hasWarnedOfRate = ExposureTime > Math.max(longest, this.#durations[1] + 1);
    if (this.#hasWarnedOfRate)
      warn(
        `The frame rate limits exposure-time to ${longest} µs, so ${ExposureTime} is not reached. Lower the rate, or widen frame-duration-limits.`,
      );
  }

  #steer(parameters: IpaParameters): void {
    this.#sensor?.want(parameters, this.#warmUp.durations(this.#durations));
    const { lens, exposure } = this.#parts;
    exposure?.sensor.notifyGains(parameters.colourGains);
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
    metadata.Gamma = picture.toneCurve ? 0 : picture.gamma;
    metadata.NoiseReductionMode = picture.denoise?.mode ?? 'off';
    if (controls.Sharpness) metadata.Sharpness = picture.sharpness;
    if (this.#parts.setup.isMono) return;
    metadata.AwbEnable = this.#parts.controls.values.AwbEnable ?? true;
    metadata.Saturation = picture.saturation;
    metadata.ColourGains = picture.colourGains;
    metadata.ColourCorrectionMatrix = picture.colourMatrix as Metadata['ColourCorrectionMatrix'];
    if (temperature > 0) metadata.ColourTemperature = Math.round(temperature);
  }
}
