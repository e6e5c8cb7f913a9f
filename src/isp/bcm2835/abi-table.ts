import type { AbiTable } from '../../linux/abi-table.js';

/** What we take from native/isp/bcm2835-isp.h. */
export const bcm2835Table = {
  headers: ['isp/bcm2835-isp.h'],
  structs: {
    bcm_matrix: 'enabled ratios',
    bcm_shading: 'enabled cell_size columns stride rows dmabuf corner_sampled gain_format',
    bcm_black_level: 'enabled levels',
    bcm_gamma: 'enabled x y',
    bcm_sharpen: 'enabled threshold strength limit',
    bcm_denoise: 'enabled constant slope strength',
    bcm_repair: 'enabled strength',
    bcm_colour_denoise: 'enabled is_thorough',
    bcm_zone: 'counted uncounted red green blue',
    bcm_focus_zone: 'sums[1][1] counts[1][1]',
    bcm_statistics: 'histograms[0][1] zones focus_zones',
  },
  constants: `BCM_CID_MATRIX BCM_CID_SHADING BCM_CID_BLACK_LEVEL BCM_CID_GAMMA BCM_CID_SHARPEN BCM_GAINS_U4P10
    BCM_CID_DENOISE BCM_CID_REPAIR BCM_CID_COLOUR_DENOISE BCM_GAMMA_POINTS`,
} as const satisfies AbiTable;
