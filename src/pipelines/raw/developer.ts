import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture } from '../../camera/pipeline-handler.js';
import type { Stream } from '../../camera/stream.js';
import type { Controls, Metadata } from '../../controls/control-table.js';
import type { Algorithms } from '../../ipa/algorithms.js';
import type { IpaControls, IpaMetadata, IpaParameters, IpaSetup } from '../../ipa/module.js';
import { exposureStages } from '../../ipa/tuning/exposure-stages.js';
import type { CropSpace } from '../../isp/crop.js';
import type { Isp, IspOutput } from '../../isp/isp.js';
import type { Statistics } from '../../isp/statistics.js';
import { monotonicNow } from '../../linux/clock.js';
import { Timeline } from '../../v4l2/delayed-controls.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Lens } from '../../v4l2/lens.js';
import { Bracket, type BracketListener } from './bracket.js';
import type { ControlState } from './control-state.js';
import type { Reception } from './devices.js';
import type { DurationLimits, ExposureModel } from './exposure-model.js';
import { Flicker, type Mains } from './flicker.js';
import { type Decision, GroupMember, type Membership } from './group-member.js';
import { pictureFor } from './picture.js';
import { describePicture } from './picture-metadata.js';
import { QualityGovernor } from './quality-governor.js';
import { SensorControl } from './sensor-control.js';
import { liftStrength, ToneMap } from './tone-map.js';
import { WarmUp } from './warm-up.js';

/** A voice coil rings for about this long, in nanoseconds. */
const lensSettlingTime = 10e6;

function rateWarning(asked: number, longest: number): string {
  return `The frame rate limits exposure-time to ${longest} µs, so ${asked} is not reached. Lower the rate, or widen frame-duration-limits.`;
}

/** What makes finished frames of a receiver's. */
export interface FrameHandler {
  /** Says whether the first frames should be dropped. */
  start(controls: Controls, onFailure: (error: unknown) => void): Promise<boolean>;
  /** Controls that belong to no request, for the first frame that they can reach. */
  steer(controls: Controls): void;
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
  /** Read at the start. */
  membership: Membership | undefined;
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
  #bracket: Bracket | undefined;
  #group: GroupMember | undefined;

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
    const setting = { exposure: parameters, durations: this.#warmUp.durations(this.#durations) };
    const sensor = exposure && new SensorControl(exposure, reception, setting, onFailure);
    const obey = ({ parameters, from }: Decision): void =>
      sensor?.want({ exposure: parameters, durations: this.#warmUp.durations(this.#durations) }, from);
    this.#sensor = sensor;
    this.#group = sensor && this.membership && new GroupMember(this.membership, setup.model, sensor, obey);
    this.#checkExposureTime();
    return settling;
  }

  steer(changes: Controls): void {
    const { algorithms, controls } = this.#parts;
    controls.apply(changes);
    this.#steer(controls.overrule(algorithms.parameters));
    this.#sensor?.hurry();
  }

  /** Nothing if the sensor's exposure cannot be set, or another bracket is under way. */
  bracket(steps: readonly Controls[], listener: BracketListener): Bracket | undefined {
    const [{ algorithms, controls, exposure: model, variableRate, warn }, sensor] = [this.#parts, this.#sensor];
    if (!model || !sensor || this.#bracket) return undefined;
    const [shortest, longest] = this.#durations;
    const isFree = variableRate && !controls.values.FrameDurationLimits;
    const durations = [shortest, isFree ? model.durations[1] : longest] as const;
    const settled = controls.overrule(algorithms.parameters);
    this.#bracket = new Bracket(steps, { sensor, model, settled, durations }, listener);
    const { shortfall } = this.#bracket;
    if (shortfall) warn(rateWarning(...shortfall));
    return this.#bracket;
  }

  arrived(frame: FilledFrame): void {
    this.#sensor?.frameArrived(frame);
  }

  async handle(
    buffer: FrameBuffer,
    frame: FilledFrame,
    capture?: Capture,
  ): Promise<{ metadata: Metadata; settling: boolean }> {
    const { controls, exposure, isp, period, rawStream, setup, space } = this.#parts;
    if (capture) controls.apply(capture.controls);
    this.#checkExposureTime();
    const step = this.#bracket?.claim(frame);
    if (this.#bracket?.endsWith(frame)) this.#bracket = undefined;
    const set = step ? { ...controls.values, ...step } : controls.values;
    const crop = set.ScalerCrop ?? space.limits.default;
    const outputs: IspOutput[] = [];
    for (const [stream, target] of capture?.buffers ?? []) {
      if (stream !== rawStream)
        outputs.push({ stream, buffer: target, window: space.windowFor(crop, stream.size, stream.occasional) });
    }
    const decision = step ? undefined : this.#group?.decisionAt(frame.timestamp);
    const decided = this.#decided(set, decision);
    const isStill = outputs.some(({ stream }) => stream.role === 'still-capture');
    const strength = step ? 0 : this.#liftStrength;
    const tones = step ? undefined : this.#toneMap.tones(strength, set);
    const wanted = pictureFor(decided, set, setup, { isStill, exposure: this.#sensor?.of(frame), tones });
    const picture = isStill ? wanted : this.#quality.applied(wanted, set);
    const statistics = await isp.process(buffer, outputs, picture);
    if (isp.pace && !isStill && outputs.length > 0) this.#quality.observe(isp.pace, frame.timestamp, picture, set);

    const exposed = this.#sensor?.of(frame) ?? { frameDuration: period };
    const had = { ...decided, ...exposed, lensPosition: this.#lensPath.at(frame.timestamp) };
    const shown = { crop: space.shareOf(crop), timestamp: frame.timestamp, isSettling: !capture };
    // A bracket's frames say nothing of what the scene needs.
    const found = step ? {} : await this.#learnFrom(frame, statistics, had, shown, decision);

    const metadata: Metadata = {
      FrameDuration: Math.round(had.frameDuration),
      ScalerCrop: crop,
      ...found,
      ...describePicture(picture, { isp, isMono: setup.isMono, set, temperature: decided.colourTemperature }),
    };
    if (exposure) {
      metadata.ExposureTime = Math.round(had.exposureTime);
      metadata.AnalogueGain = had.analogueGain;
      metadata.ExposureTimeMode = set.ExposureTimeMode ?? 'auto';
      metadata.AnalogueGainMode = set.AnalogueGainMode ?? 'auto';
      metadata.AeFlickerDetected = Math.round(this.#parts.mains.seen ?? 0);
    }
    if (isp.controls.ShadowLift) {
      metadata.ShadowLift = strength;
      metadata.HdrMode = set.HdrMode ?? 'off';
    }
    if (this.#parts.lens) {
      metadata.LensPosition = had.lensPosition;
      metadata.AfMode = set.AfMode;
    }
    return { metadata, settling: !capture && this.#warmUp.goesOn(this.#isBrisk(frame.sequence + 1)) };
  }

  async stop(): Promise<void> {
    this.#group?.close();
    [this.#group, this.#bracket] = [undefined, undefined];
    this.#sensor?.close();
    this.#sensor = undefined;
    await this.#parts.isp.stop();
  }

  /** What a frame is developed with: our own algorithms' findings, or as much of a group's as suits this sensor. */
  #decided(set: Controls, decision: Decision | undefined): IpaParameters {
    const own = this.#parts.controls.overrule(this.#parts.algorithms.parameters, set);
    if (!decision) return own;
    const { parameters } = decision;
    return this.#group?.isAlike(decision) ? { ...own, ...parameters } : { ...own, digitalGain: parameters.digitalGain };
  }

  /** Shows a frame to the algorithms, and steers by what they find. */
  async #learnFrom(
    { sequence, timestamp }: FilledFrame,
    statistics: Statistics,
    had: IpaParameters & { readonly frameDuration: number },
    shown: Parameters<ToneMap['observe']>[1],
    decision: Decision | undefined,
  ): Promise<IpaMetadata> {
    const { algorithms, controls, exposure } = this.#parts;
    const { exposureTime, analogueGain, digitalGain, colourGains, blackLevel, lensPosition, frameDuration } = had;
    const exposedFrom = timestamp - (exposure ? exposureTime * 1000 : 0);
    const light = decision && !this.#group?.isAlike(decision) && decision.parameters.colourTemperature;
    // Whether or not it is wanted now, so that it can be from the next frame on.
    this.#toneMap.observe(statistics, shown);
    this.#flicker?.observe(statistics, { timestamp, exposureTime, frameDuration });
    const outcome = algorithms.process(
      {
        sequence,
        applied: { exposureTime, analogueGain, digitalGain, colourGains, blackLevel, lensPosition },
        lensMoving: exposedFrom < this.#lensMovedAt + lensSettlingTime,
        crop: shown.crop,
        exposure: exposure?.limits(this.#durations),
        controls: light ? { ...this.#forAlgorithms, AwbEnable: false, ColourTemperature: light } : this.#forAlgorithms,
      },
      statistics,
    );
    controls.forget('AfTrigger');
    const { metadata, settling } = await outcome;
    if (shown.isSettling) this.#warmUp.update(settling, timestamp);
    const parameters = controls.overrule(algorithms.parameters);
    this.#steer(parameters);
    this.#group?.report(timestamp, frameDuration * 1000, parameters, metadata);
    return decision ? { ...metadata, ...decision.state } : metadata;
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
    if (this.#hasWarnedOfRate) warn(rateWarning(ExposureTime, longest));
  }

  #steer(parameters: IpaParameters): void {
    if (!this.#group?.sharesExposure)
      this.#sensor?.want({ exposure: parameters, durations: this.#warmUp.durations(this.#durations) });
    const { lens, exposure } = this.#parts;
    exposure?.sensor.notifyGains(parameters.colourGains);
    if (!lens || parameters.lensPosition === this.#lensPath.latest) return;
    lens.moveTo(parameters.lensPosition);
    this.#lensMovedAt = monotonicNow();
    this.#lensPath.change(this.#lensMovedAt, parameters.lensPosition);
  }
}
