import { deviceNodes } from '../../v4l2/enumeration.js';
import { MediaGraph } from '../../v4l2/media-graph.js';

/** The paths of one instance of the ISP. */
export interface IspNodes {
  readonly input: string;
  readonly outputs: readonly [main: string, small: string];
  readonly statistics: string;
}

/** Recent kernels have two instances, for two cameras. */
export function findIspNodes(): IspNodes[] {
  return deviceNodes('media').flatMap((path): IspNodes[] => {
    const { driver, entities } = MediaGraph.read(path);
    const [input, main, small, statistics] = ['output0', 'capture1', 'capture2', 'capture3'].map(
      (ending) => entities.find(({ name }) => name.endsWith(`-${ending}`))?.node,
    );
    return driver === 'bcm2835-isp' && input && main && small && statistics
      ? [{ input, outputs: [main, small], statistics }]
      : [];
  });
}
