import { BroadcastChannel } from 'node:worker_threads';
import type { IpaMetadata, IpaParameters } from '../../ipa/module.js';
import type { SensorControl } from './sensor-control.js';

export interface Membership {
  /** The name of the channel that the group's cameras talk on, each from its own thread. */
  readonly channel: string;
  /** The running member with the lowest leads. */
  readonly index: number;
  readonly sharesExposure: boolean;
}

type Shared = Pick<
  IpaParameters,
  'exposureTime' | 'analogueGain' | 'digitalGain' | 'colourGains' | 'colourTemperature' | 'colourMatrix'
>;

/** What the leader's algorithms want of all frames that begin after a time. That time is ahead, so all can obey. */
export interface Decision {
  readonly from: number;
  readonly model: string;
  readonly parameters: Shared;
  readonly state: Pick<IpaMetadata, 'AeState' | 'AwbLocked'>;
}

/** What each member says after each frame. Times are in nanoseconds. */
interface Report {
  readonly index: number;
  readonly timestamp: number;
  readonly period: number;
  readonly delay: number;
  readonly decision?: Decision;
}

/** In nanoseconds. Timestamps jitter by less, and a smaller skew is left alone. */
const deadBand = 120e3;
/** A member that has been silent for so many frames is taken to have stopped. */
const silentFrames = 8;
/** More decisions than can be waiting for their frames. */
const historyLength = 32;

/**
 * Keeps a sensor's frames in step with those of others, and shares the leader's exposure and white balance. Frames are
 * only ever lengthened, since a long exposure or the top rate leaves no room to shorten them: whoever is ahead waits.
 */
export class GroupMember {
  readonly #membership: Membership;
  readonly #model: string;
  readonly #sensor: SensorControl;
  readonly #onDecision: (decision: Decision) => void;
  readonly #channel: BroadcastChannel;
  readonly #others = new Map<number, Report>();
  readonly #decisions: Decision[] = [];
  /** Until a stretched frame has passed, timestamps do not show it. */
  #waitsUntil = 0;

  constructor(membership: Membership, model: string, sensor: SensorControl, onDecision: (decision: Decision) => void) {
    this.#membership = membership;
    this.#model = model;
    this.#sensor = sensor;
    this.#onDecision = onDecision;
    this.#channel = new BroadcastChannel(membership.channel);
    this.#channel.onmessage = (event) => {
      const report = (event as { data: Report }).data;
      this.#others.set(report.index, report);
      if (report.decision) this.#adopt(report.decision);
    };
  }

  get sharesExposure(): boolean {
    return this.#membership.sharesExposure;
  }

  /** Nothing before the first decision takes hold. */
  decisionAt(timestamp: number): Decision | undefined {
    return this.#decisions.findLast(({ from }) => from <= timestamp);
  }

  /** Colour gains and matrices mean something only to sensors of one model. Others go by the light's temperature. */
  isAlike({ model }: Decision): boolean {
    return model === this.#model;
  }

  /** Call after each frame, with what this camera's own algorithms want. `period` is in nanoseconds. */
  report(timestamp: number, period: number, own: IpaParameters, { AeState, AwbLocked }: IpaMetadata): void {
    const { index, sharesExposure } = this.#membership;
    const others = [...this.#others.values()].filter((each) => timestamp - each.timestamp < silentFrames * each.period);
    const leader = others.filter((each) => each.index < index).sort((a, b) => a.index - b.index)[0];
    this.#keepStep(timestamp, period, leader ? [leader] : others, !leader);
    const { delay } = this.#sensor;
    const { exposureTime, analogueGain, digitalGain, colourGains, colourTemperature, colourMatrix } = own;
    const decision: Decision | undefined =
      leader || !sharesExposure
        ? undefined
        : {
            from: this.#sensor.reachableFrom(Math.max(delay, ...others.map((each) => each.delay))),
            model: this.#model,
            parameters: { exposureTime, analogueGain, digitalGain, colourGains, colourTemperature, colourMatrix },
            state: { AeState, AwbLocked },
          };
    this.#channel.postMessage({ index, timestamp, period, delay, decision } satisfies Report);
    if (decision) this.#adopt(decision);
  }

  close(): void {
    this.#channel.close();
  }

  #adopt(decision: Decision): void {
    // The ISP rebuilds its tables for each new array.
    const [before, now] = [this.#decisions.at(-1)?.parameters.colourMatrix, decision.parameters.colourMatrix];
    const colourMatrix = before?.every((value, index) => value === now[index]) ? before : now;
    const adopted = { ...decision, parameters: { ...decision.parameters, colourMatrix } };
    if (this.#decisions.push(adopted) > historyLength) this.#decisions.shift();
    this.#onDecision(adopted);
  }

  /** The leader waits for those who are just behind it. One who is further behind counts as ahead, by most of a frame. */
  #keepStep(timestamp: number, period: number, peers: readonly Report[], isLeader: boolean): void {
    if (timestamp < this.#waitsUntil) return;
    const near = period / 8;
    const leads = peers
      .filter((peer) => Math.abs(peer.period / period - 1) < 0.01)
      .map((peer) => (((peer.timestamp - timestamp) % period) + period) % period)
      .filter((lead) => lead < (isLeader ? near : period - near));
    const lead = Math.max(0, ...leads);
    if (lead < deadBand) return;
    this.#sensor.stretch(lead / 1000);
    this.#waitsUntil = this.#sensor.reachableFrom(this.#sensor.delay) + period + lead;
  }
}
