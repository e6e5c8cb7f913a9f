import { CameraError } from '../../camera/camera-error.js';
import { type Controls, type InputName, inputsThatAre } from '../../controls/control-table.js';
import { listed } from '../../files/text.js';
import { clamp } from '../../geometry/integers.js';
import type { IpaParameters } from '../../ipa/module.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { DurationLimits, ExposureModel } from './exposure-model.js';
import { type Shortfall, shortfallOf } from './frame-durations.js';
import type { SensorControl, SensorSetting } from './sensor-control.js';

const frameControls = inputsThatAre('bracketed');
const maxDigitalGain = 16;

export function checkBracketStep(step: object): void {
  const other = Object.keys(step).find((name) => !frameControls.includes(name as InputName));
  if (other)
    throw new CameraError(
      'invalid-request',
      `${other} cannot change from one frame to the next. A bracket takes ${listed(frameControls)}.`,
    );
}

export interface BracketListener {
  /** Comes before the frame's request completes. */
  onFrame(step: number, timestamp: number): void;
  /** No more frames of it will come. Steps whose frames were lost have not been told of. */
  onEnd(): void;
}

type Gains = Pick<IpaParameters, 'exposureTime' | 'analogueGain' | 'digitalGain'>;

/** What a step does not name stays as it has settled. More light comes from time first, and less from gain first. */
function exposureOf(step: Controls, settled: Gains, model: ExposureModel, durations: DurationLimits): Gains {
  const { minExposureTime, maxExposureTime, minGain, maxGain } = model.limits(durations);
  const factor = 2 ** (step.ExposureValue ?? 0);
  const [time, gain] = [step.ExposureTime ?? settled.exposureTime, step.AnalogueGain ?? settled.analogueGain];
  const wanted = factor * time * gain * (step.AnalogueGain || step.DigitalGain ? 1 : settled.digitalGain);
  const freeTime = step.AnalogueGain ? time * factor : Math.min(time * Math.max(factor, 1), wanted / minGain);
  const exposureTime = clamp(step.ExposureTime ?? freeTime, minExposureTime, maxExposureTime);
  if (factor === 1)
    return { exposureTime, analogueGain: gain, digitalGain: step.DigitalGain ?? wanted / (time * gain) };
  const analogueGain = clamp(step.AnalogueGain ?? wanted / exposureTime, minGain, maxGain);
  const rest = clamp(wanted / (exposureTime * analogueGain), 1, maxDigitalGain);
  return { exposureTime, analogueGain, digitalGain: step.DigitalGain ?? rest };
}

/** Consecutive frames, each with controls of its own. */
export class Bracket {
  /** The longest exposure time that was named and does not fit in a frame, with what it became. */
  readonly shortfall: Shortfall | undefined;
  /** Of each frame, in microseconds. */
  readonly duration: number;
  readonly #sensor: SensorControl;
  readonly #listener: BracketListener;
  readonly #steps: readonly (SensorSetting & { readonly controls: Controls })[];

  /** `durations` may reach beyond the running rate's. */
  constructor(
    steps: readonly Controls[],
    {
      sensor,
      model,
      settled,
      durations,
    }: { sensor: SensorControl; model: ExposureModel; settled: Gains; durations: DurationLimits },
    listener: BracketListener,
  ) {
    this.#sensor = sensor;
    this.#listener = listener;
    const exposures = steps.map((step) => exposureOf(step, settled, model, durations));
    const longest = Math.max(...exposures.map(({ exposureTime }) => exposureTime));
    // One length for all, since drivers cut an exposure short when the frame's length changes under it.
    const duration = Math.max(durations[0], Math.min(model.durationFor(longest), durations[1]));
    this.duration = duration;
    const asked = Math.max(...steps.map(({ ExposureTime = 0 }) => ExposureTime));
    this.shortfall = shortfallOf(asked, longest, duration);
    this.#steps = exposures.map((exposure, index) => ({
      exposure,
      durations: [duration, duration],
      controls: {
        ...Object.fromEntries(Object.entries(steps[index] ?? {}).filter(([, value]) => value !== undefined)),
        ExposureTimeMode: 'manual',
        AnalogueGainMode: 'manual',
        DigitalGain: exposure.digitalGain,
      },
    }));
    sensor.play(this.#steps);
  }

  /** The controls of the step that a frame is, if it is one. */
  claim(frame: FilledFrame): Controls | undefined {
    const played = this.#sensor.playedIn(frame);
    const index = played ? (this.#steps as readonly SensorSetting[]).indexOf(played) : -1;
    if (index >= 0) this.#listener.onFrame(index, frame.timestamp);
    return this.#steps[index]?.controls;
  }

  /** Says so to the listener, too. */
  endsWith(frame: FilledFrame): boolean {
    const isOver = this.#sensor.isPlayedOut(frame);
    if (isOver) this.#listener.onEnd();
    return isOver;
  }
}
