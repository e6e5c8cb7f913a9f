import type { AbiTable } from '../linux/abi-table.js';

/** What we take from the header of native modules. */
export const ipaTable = {
  headers: ['tscamera-ipa.h'],
  structs: {
    ipa_control: 'name count values',
    ipa_exposure_limits: 'line_time min_exposure_time max_exposure_time min_gain max_gain',
    ipa_frame: 'sequence applied lens_moving crop has_exposure exposure controls control_count',
    ipa_module_info: 'module_api_version pipeline_version pipeline_name name license',
    ipa_parameters: `exposure_time analogue_gain digital_gain colour_gains colour_temperature colour_matrix black_level
      lens_position`,
    ipa_result: 'parameters shading_columns shading_rows shading settling ae_state awb_locked af_state focus_fom lux',
    ipa_setup: `model is_mono knows_black_level view flip_horizontal flip_vertical has_exposure exposure has_lens lens_range
      tuning_json controls control_count is_warm`,
  },
  constants: 'IPA_MAX_SHADING_POINTS IPA_MAX_CONTROL_VALUES',
} as const satisfies AbiTable;
