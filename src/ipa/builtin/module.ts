// The built-in algorithm module. The build bundles it into one file and signs that.
import type { Statistics } from '../../isp/statistics.js';
import type { IpaFrame, IpaModule, IpaResult, IpaSetup } from '../module.js';
import { BlackLevel } from './black-level.js';
import { ColourMatrix } from './colour-matrix.js';
import { Exposure } from './exposure.js';
import { Focus } from './focus.js';
import { LensShading } from './lens-shading.js';
import { estimateLux } from './lux.js';
import { ToneCurve } from './tone-curve.js';
import { WhiteBalance } from './white-balance.js';

/** The algorithms, for one start of the camera. */
class Run {
  readonly #setup: IpaSetup;
  readonly #blackLevel: BlackLevel;
  readonly #exposure: Exposure;
  readonly #whiteBalance: WhiteBalance;
  readonly #matrix: ColourMatrix;
  readonly #shading: LensShading;
  readonly #tone: ToneCurve;
  readonly #focus: Focus;

  constructor(setup: IpaSetup) {
    this.#setup = setup;
    this.#blackLevel = new BlackLevel(setup);
    this.#exposure = new Exposure(setup);
    this.#whiteBalance = new WhiteBalance(setup);
    this.#matrix = new ColourMatrix(setup);
    this.#shading = new LensShading(setup);
    this.#tone = new ToneCurve(setup);
    this.#focus = new Focus(setup);
  }

  process(frame: IpaFrame, statistics: Statistics): IpaResult {
    this.#blackLevel.update(frame, statistics);
    this.#exposure.update(frame, statistics);
    this.#whiteBalance.update(frame, statistics);
    this.#shading.update(statistics, this.#isSettling);
    this.#tone.update(statistics, this.#isSettling);
    this.#focus.update(frame, statistics, this.#exposure.state !== 'searching');
    const metadata = {
      AeState: this.#exposure.state,
      AwbLocked: this.#setup.isMono || frame.controls.AwbEnable === false ? undefined : this.#whiteBalance.isAtRest,
      AfState: this.#focus.state,
      FocusFoM: this.#focus.figureOfMerit,
      Lux: estimateLux(this.#setup.tuning, frame, statistics),
    };
    return this.result(metadata);
  }

  get #isSettling(): boolean {
    return this.#exposure.isSettling || this.#whiteBalance.isSettling;
  }

  result(metadata?: IpaResult['metadata']): IpaResult {
    const { exposureTime, analogueGain, digitalGain } = this.#exposure.settings;
    const { gains, temperature } = this.#whiteBalance;
    return {
      exposureTime,
      analogueGain,
      digitalGain,
      colourGains: gains,
      colourTemperature: temperature,
      colourMatrix: this.#matrix.changedFor(temperature),
      shading: this.#shading.changedFor(temperature),
      toneCurve: this.#tone.changed(),
      blackLevel: this.#blackLevel.level,
      lensPosition: this.#focus.position,
      settling: this.#isSettling,
      metadata,
    };
  }
}

export default function createModule(): IpaModule {
  let run: Run | undefined;
  return {
    configure(setup): IpaResult {
      run = new Run(setup);
      return run.result();
    },
    process: (frame, statistics) => run?.process(frame, statistics) ?? {},
  };
}
