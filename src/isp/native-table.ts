import type { AbiTable } from '../linux/abi-table.js';

/** What we take from the headers in native/. */
export const nativeTable = {
  headers: ['converter/converter.h', 'gstreamer/pipeline.h', 'isp/isp.h', 'pipewire/source.h', 'sensor/sensor.h'],
  structs: {
    ts_channel: 'data stride step column_shift row_shift',
    ts_converter_job: `jpeg.data jpeg.length jpeg.width jpeg.height jpeg.divisor jpeg.planes channels width height mirror flip
      transpose output_count outputs`,
    ts_isp_axis: 'origin taps starts weights',
    ts_isp_denoise: `pedestal lone_excess stuck_excess noise noise_slope lift_noise past blend_span blend_slope future first_row
      end_row history_stride chroma_levels luma_levels chroma luma sharpen sharpen_floor sharpen_limit`,
    ts_isp_past: 'rows first_row end_row shift_x shift_y scale offset',
    ts_isp_job: `input stride width height bit_depth packed is_ipu3 red_column red_row black gain gain_shift ceiling
      lift_from shading shading_rows lift lift_rows lift_end lift_slope demosaic is_companded denoise by_quads
      has_matrix matrix_shift matrix has_tone tone greys output_count outputs strips next_strip`,
    ts_isp_output: `planes[0] planes[1] planes[2] strides width height packing horizontal vertical order
      chroma_at_left chroma_at_top has_mix mix_shift mix mix_offset mix_low mix_high`,
    ts_isp_statistics: '',
    ts_pipeline_event: 'kind token is_key size time duration base_time',
    ts_source_offer: 'format width height rate_numerator rate_denominator stride bytes',
    ts_sensor_exposure: `frame stride bit_depth packed gain black blur read_noise shot_noise noise seed row_light object_x
      object_y object_width object_height object`,
    ts_sensor_patch: 'x y width height period_x period_y colours',
    ts_sensor_view: `sharp blurred width height left top step_x step_y red_column red_row centre_x centre_y falloff
      patches patch_count`,
  },
  constants: `TS_ISP_WHITE TS_ISP_TONE_SEGMENTS TS_ISP_WEIGHT_ONE TS_ISP_MAX_OUTPUTS TS_ISP_SHADING_SLACK TS_ISP_ZONE_SIDE
    TS_ISP_MONO TS_ISP_BILINEAR TS_ISP_DIRECTIONAL TS_ISP_PACK_1 TS_ISP_PACK_3 TS_ISP_PACK_4 TS_ISP_PACK_LUMA_FIRST
    TS_ISP_PACK_LUMA_SECOND TS_ISP_PACK_SEMIPLANAR TS_ISP_PACK_PLANAR TS_ISP_PACK_CHROMA TS_ISP_PACK_CHROMAS
    TS_ISP_PACK_FULL_RES_LUMA TS_ISP_GREY_SEGMENTS TS_ISP_GREY_STEP TS_SENSOR_NOISE_LENGTH
    TS_ISP_COMPAND_SCALE TS_ISP_CHROMA_LEVELS TS_ISP_MAX_PEDESTAL TS_ISP_HISTORY_MARGIN TS_ISP_SURVEY_SIDE
    TS_CONVERTER_MAX_OUTPUTS TS_JPEG_SOUND TS_JPEG_DAMAGED TS_JPEG_LEFTOVERS TS_JPEG_MARGIN
    TS_EVENT_PACKET TS_EVENT_CAPS TS_EVENT_RELEASED TS_EVENT_ENDED TS_EVENT_WARNING TS_EVENT_NO_SPACE TS_SOURCE_LOST`,
} as const satisfies AbiTable;
