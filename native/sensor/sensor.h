/* The pixel loops of the simulated sensor. src/pipelines/virtual/simulated describes the scene and the light. */
#pragma once
#include "../isp/isp.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { TS_SENSOR_NOISE_LENGTH = 16384 };

/* A rectangle of the scene, in native pixels, in two colours that alternate every `period` pixels along each axis. */
struct ts_sensor_patch {
  int32_t x, y, width, height;
  int32_t period_x, period_y; /* 0 for no change along that axis. */
  uint16_t colours[6];
};

/* Pixel (x, y) looks at the native pixel (left + x * step_x, top + y * step_y); a step is negative under a flip. */
struct ts_sensor_view {
  uint16_t *sharp, *blurred; /* One sample for each pixel. */
  int32_t width, height, left, top, step_x, step_y;
  int32_t red_column, red_row;
  int32_t centre_x, centre_y;
  float falloff; /* Light is divided by 1 + falloff * the square of the distance from the centre. */
  const struct ts_sensor_patch *patches; /* Later ones cover earlier ones. */
  int32_t patch_count;
};

struct ts_sensor_exposure {
  uint8_t *frame;
  int32_t stride, bit_depth, packed;
  float gain[4]; /* For each site of a quad: from the view's samples to the sensor's. */
  float black, blur;
  float read_noise, shot_noise; /* The noise's deviation is read_noise + shot_noise * sqrt(sample). */
  const float *noise;           /* TS_SENSOR_NOISE_LENGTH normal deviates. */
  uint32_t seed;
  const float *row_light; /* What flicker multiplies each row by. */
  /* Something in front of the scene, with its own samples for each site of a quad. It may reach beyond the view. */
  int32_t object_x, object_y, object_width, object_height;
  float object[4];
};

TS_NATIVE_API void ts_sensor_paint(const struct ts_sensor_view *view);
TS_NATIVE_API void ts_sensor_expose(const struct ts_sensor_view *view, const struct ts_sensor_exposure *exposure);

#ifdef __cplusplus
}
#endif
