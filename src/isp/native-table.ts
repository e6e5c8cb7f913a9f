import type { AbiTable } from '../build/abi-probe.js';

/** What we take from the headers in native/. */
export const nativeTable = {
  headers: ['isp.h', 'sensor.h'],
  structs: {
    ts_isp_axis: 'origin taps starts weights',
    ts_isp_job: `input stride width height bit_depth packed red_column red_row black gain gain_shift shading shading_rows
      demosaic has_matrix matrix_shift matrix has_tone tone output_count outputs strips next_strip`,
    ts_isp_output: `planes[0] planes[1] planes[2] strides width height packing horizontal vertical order
      has_mix mix_shift mix mix_offset mix_low mix_high`,
    ts_isp_statistics: '',
    ts_sensor_exposure: 'frame stride bit_depth packed gain black blur read_noise shot_noise noise seed',
    ts_sensor_patch: 'x y width height period_x period_y colours',
    ts_sensor_view: `sharp blurred width height left top step_x step_y red_column red_row centre_x centre_y falloff
      patches patch_count`,
  },
  constants: `TS_ISP_WHITE TS_ISP_TONE_SEGMENTS TS_ISP_WEIGHT_ONE TS_ISP_MAX_OUTPUTS TS_ISP_SHADING_SLACK TS_ISP_ZONE_SIDE
    TS_ISP_MONO TS_ISP_BILINEAR TS_ISP_MALVAR TS_ISP_PACK_1 TS_ISP_PACK_3 TS_ISP_PACK_4 TS_ISP_PACK_LUMA_FIRST
    TS_ISP_PACK_LUMA_SECOND TS_ISP_PACK_SEMIPLANAR TS_ISP_PACK_PLANAR TS_SENSOR_NOISE_LENGTH`,
} as const satisfies AbiTable;
