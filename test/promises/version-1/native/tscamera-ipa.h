/*
 * The C interface of a native algorithm module: a shared object that exports ipaModuleInfo and the four functions at
 * the end. It mirrors IpaModule in tscamera/ipa, where each field is described. Calls come one at a time.
 */
#pragma once
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define IPA_EXPORT __attribute__((visibility("default")))

enum {
  IPA_MODULE_API_VERSION = 1,
  IPA_ZONE_COLUMNS = 16,
  IPA_ZONE_ROWS = 12,
  IPA_ZONES = IPA_ZONE_COLUMNS * IPA_ZONE_ROWS,
  IPA_HISTOGRAM_BINS = 128,
  IPA_MAX_SHADING_POINTS = 32 * 32,
  IPA_MAX_CONTROL_VALUES = 64,
};

/* Read from the file, before anything is loaded. It holds no pointers, so it is the same on every machine. */
struct ipa_module_info {
  int32_t module_api_version;
  uint32_t pipeline_version;
  char pipeline_name[256];
  char name[256];
  char license[64];
};

/* Booleans are 0 or 1, enums their numbers, and windows four values each. */
struct ipa_control {
  char name[32]; /* Such as "ExposureValue". */
  int32_t count;
  float values[IPA_MAX_CONTROL_VALUES];
};

struct ipa_exposure_limits {
  float line_time, min_exposure_time, max_exposure_time; /* Microseconds. */
  float min_gain, max_gain;
};

struct ipa_parameters {
  float exposure_time, analogue_gain, digital_gain;
  float colour_gains[2], colour_temperature, colour_matrix[9];
  float black_level, lens_position;
};

struct ipa_setup {
  const char *model;
  const char *tuning_json;
  const struct ipa_control *controls;
  int32_t control_count;
  int32_t is_mono, knows_black_level, is_warm, flip_horizontal, flip_vertical, has_exposure, has_lens;
  float view[4], lens_range[2];
  struct ipa_exposure_limits exposure;
};

struct ipa_frame {
  const struct ipa_control *controls;
  int32_t control_count;
  uint32_t sequence;
  int32_t lens_moving, has_exposure;
  float crop[4];
  struct ipa_parameters applied; /* Its temperature and matrix are 0. */
  struct ipa_exposure_limits exposure;
};

struct ipa_statistics {
  float red[IPA_ZONES], green[IPA_ZONES], blue[IPA_ZONES];
  float unclipped[IPA_ZONES], luma[IPA_ZONES], focus[IPA_ZONES];
  float histogram[IPA_HISTOGRAM_BINS];
};

/* It arrives filled in, so a module sets only what it changes. */
struct ipa_result {
  struct ipa_parameters parameters;      /* Those in force. */
  int32_t shading_columns, shading_rows; /* 0, which keeps the grid in force. */
  float shading[3][IPA_MAX_SHADING_POINTS];
  int32_t settling;                                  /* 0 */
  int32_t ae_state, awb_locked, af_state, focus_fom; /* -1, which reports nothing. */
  float lux;                                         /* -1 */
};

/* A control's first value, or `otherwise` if the application has not set it. */
static inline float ipa_control_value(const struct ipa_frame *frame, const char *name, float otherwise) {
  for (int32_t i = 0; i < frame->control_count; i++)
    if (strcmp(frame->controls[i].name, name) == 0 && frame->controls[i].count > 0)
      return frame->controls[i].values[0];
  return otherwise;
}

IPA_EXPORT extern const struct ipa_module_info ipaModuleInfo;

/* NULL is a failure. */
IPA_EXPORT void *ipaCreate(void);
IPA_EXPORT void ipaDestroy(void *instance);

/* Anything but 0 is a failure. */
IPA_EXPORT int ipaConfigure(void *instance, const struct ipa_setup *setup, struct ipa_result *result);
IPA_EXPORT int ipaProcess(void *instance, const struct ipa_frame *frame, const struct ipa_statistics *statistics,
                          struct ipa_result *result);

#ifdef __cplusplus
}
#endif
