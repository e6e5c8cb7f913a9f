import type { Controls } from '../../controls/control-table.js';
import { listed } from '../../files/text.js';
import type { IspParameters } from '../../isp/isp.js';

interface Saving {
  readonly property: string;
  /** Whether it would make the picture cheaper without overruling the application. */
  readonly helps: (picture: IspParameters, controls: Controls) => boolean;
  readonly change: Partial<IspParameters>;
}

/** Those that are missed least come first. */
const savings: readonly Saving[] = [
  {
    property: 'noise-reduction-mode',
    helps: ({ denoise }, { NoiseReductionMode }) => denoise !== undefined && NoiseReductionMode === undefined,
    change: { denoise: undefined },
  },
  {
    property: 'sharpness',
    helps: ({ sharpening }, { Sharpness }) => sharpening !== undefined && Sharpness === undefined,
    change: { sharpening: undefined },
  },
  {
    property: 'demosaic-mode',
    helps: ({ demosaic }, { DemosaicMode }) => demosaic !== 'bilinear' && DemosaicMode === undefined,
    change: { demosaic: 'bilinear' },
  },
];

/** Gives up quality for a machine that cannot keep the frame rate. None comes back, since the picture would pump. */
export class QualityGovernor {
  readonly #warn: (message: string) => void;
  readonly #made: Saving[] = [];

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  applied(picture: IspParameters, controls: Controls): IspParameters {
    if (this.#made.length === 0) return picture;
    return Object.assign({}, picture, ...this.#made.map(({ helps, change }) => helps(picture, controls) && change));
  }

  /** `picture` took too long. */
  stepDown(picture: IspParameters, controls: Controls): void {
    const left = savings.filter(({ helps }) => helps(picture, controls));
    if (!left[0] || process.env.TSCAMERA_STEP_DOWN === '0') return;
    if (this.#made.push(left[0]) > 1) return;
    const names = listed(left.map(({ property }) => property));
    this.#warn(
      `This machine cannot keep the frame rate at full quality, so ${names} will step down as far as needed. A value that you set is kept.`,
    );
  }
}
