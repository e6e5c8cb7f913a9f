import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture } from '../../camera/pipeline-handler.js';
import type { Stream } from '../../camera/stream.js';
import type { Controls, Metadata } from '../../controls/control-table.js';
import type { Algorithms } from '../../ipa/algorithms.js';
import type { IpaControls, IpaMetadata, IpaParameters, IpaSetup } from '../../ipa/module.js';
import type { CropSpace } from '../../isp/crop.js';
import type { Isp, IspOutput } from '../../isp/isp.js';
import type { Statistics } from '../../isp/statistics.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Lens } from '../../v4l2/lens.js';
import { Bracket, type BracketListener } from './bracket.js';
import type { ControlState } from './control-state.js';
import type { Reception } from './devices.js';
import type { DurationLimits } from './exposure-model.js';
import { Flicker, type Mains } from './flicker.js';
import { durationsFor, rateWarning, shortfallOf, type Timing } from './frame-durations.js';
import type { FrameHandler } from './frame-handler.js';
import { type Decision, GroupMember, type Membership } from './group-member.js';
import { LensPath } from './lens-path.js';
import { pictureFor } from './picture.js';
import { describePicture } from './picture-metadata.js';
import { QualityGovernor } from './quality-governor.js';
import { SensorControl } from './sensor-control.js';
import { liftStrength, ToneMap } from './tone-map.js';
import { WarmUp } from './warm-up.js';

export interface DeveloperParts extends Timing {
  readonly isp: Isp;
  readonly algorithms: Algorithms;
  readonly controls: ControlState;
  readonly reception: Reception;
  readonly space: CropSpace;
  readonly mains: Mains;
  readonly lens?: Lens;
  readonly rawStream?: Stream;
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
  readonly #lensPath: LensPath;
  #warmUp = new WarmUp(false);
  #toneMap = new ToneMap();
  readonly #flicker: Flicker | undefined;
  #hasWarnedOfRate = false;
  #bracket: Bracket | undefined;
  #group: GroupMember | undefined;

  constructor(parts: DeveloperParts) {
    this.#parts = parts;
    this.#lensPath = new LensPath(parts.lens);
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
    this.#lensPath.startAt(parameters.lensPosition);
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
    if (shortfall) warn(rateWarning(shortfall));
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
        lensMoving: this.#lensPath.hasMovedSince(exposedFrom),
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

  get #durations(): DurationLimits {
    return durationsFor(this.#parts.controls.values, this.#parts, this.#parts.setup.tuning);
  }

  #isBrisk(sequence: number): boolean {
    return this.#sensor !== undefined && this.#sensor.of({ sequence }).frameDuration < 0.95 * this.#durations[0];
  }

  #checkExposureTime(): void {
    const { controls, exposure, warn } = this.#parts;
    const { ExposureTime, ExposureTimeMode } = controls.values;
    if (!exposure || ExposureTimeMode !== 'manual' || !ExposureTime || this.#hasWarnedOfRate) return;
    const shortfall = shortfallOf(ExposureTime, exposure.limits(this.#durations).maxExposureTime, this.#durations[1]);
    this.#hasWarnedOfRate = shortfall !== undefined;
    if (shortfall) warn(rateWarning(shortfall));
  }

  #steer(parameters: IpaParameters): void {
    if (!this.#group?.sharesExposure)
      this.#sensor?.want({ exposure: parameters, durations: this.#warmUp.durations(this.#durations) });
    this.#parts.exposure?.sensor.notifyGains(parameters.colourGains);
    this.#lensPath.moveTo(parameters.lensPosition);
  }
}
