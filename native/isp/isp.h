/* The software ISP's kernels. src/isp decides every number in a job; the kernels only apply them. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TS_NATIVE_API __attribute__((visibility("default")))

enum {
  TS_ISP_WHITE = 16383, /* Of linear samples after black level and gains. */
  TS_ISP_CLIPPED = 16000,
  TS_ISP_COMPAND_SCALE = 60, /* Companding takes this times the square root of a sample plus the pedestal. */
  TS_ISP_MAX_PEDESTAL = 2048,
  TS_ISP_LIFT_NOISE_END = 4096, /* The companded sample from which a lift adds no noise. */
  TS_ISP_CHROMA_LEVELS = 4,
  TS_ISP_LUMA_LEVELS = 2,
  TS_ISP_MAX_MOTION = 30,      /* In quads. */
  TS_ISP_HISTORY_MARGIN = 128, /* Bytes to each side of a row. */
  TS_ISP_SURVEY_SIDE = 24,
  TS_ISP_TONE_SEGMENTS = 32,
  TS_ISP_WEIGHT_ONE = 8192,
  TS_ISP_SHADING_SLACK = 32,
  TS_ISP_GREY_SEGMENTS = 8,
  TS_ISP_GREY_STEP = 1024,
  TS_ISP_MAX_OUTPUTS = 6, /* Of three streams, whose luma and chroma may be apart. */
  TS_ISP_ZONE_COLUMNS = 16,
  TS_ISP_ZONE_ROWS = 12,
  TS_ISP_ZONE_SIDE = 8, /* A zone is sampled at this many Bayer quads each way, whatever the frame's size. */
  TS_ISP_HISTOGRAM_BINS = 128,
};

enum { TS_ISP_MONO, TS_ISP_BILINEAR, TS_ISP_DIRECTIONAL };

enum {
  TS_ISP_PACK_1,           /* Channel 0. */
  TS_ISP_PACK_3,           /* Three bytes to a pixel, as `order` says. */
  TS_ISP_PACK_4,           /* Four. */
  TS_ISP_PACK_LUMA_FIRST,  /* 0 1 0 2 */
  TS_ISP_PACK_LUMA_SECOND, /* 1 0 2 0 */
  TS_ISP_PACK_SEMIPLANAR,  /* A plane of channel 0, and one of 1 and 2 at half the size each way. */
  TS_ISP_PACK_PLANAR,      /* The same in three planes. */
  TS_ISP_PACK_CHROMA,      /* 1 2, in the second plane. */
  TS_ISP_PACK_CHROMAS,     /* 1 in the second plane, and 2 in the third. */
  /* Channel 0 of a job by quads, with the detail of every pixel's green. Its axes count in the frame's pixels. */
  TS_ISP_PACK_FULL_RES_LUMA,
};

/* Output i is the sum of `taps` inputs from starts[i] on. With no taps it is input `origin` + i. */
struct ts_isp_axis {
  int32_t origin, taps;
  const int32_t *starts;  /* Never falling. */
  const int16_t *weights; /* `taps` for each output, which sum to TS_ISP_WEIGHT_ONE, and to under 4 times it in size. */
};

struct ts_isp_output {
  uint8_t *planes[3];
  int32_t strides[3];
  int32_t width, height, packing;
  struct ts_isp_axis horizontal, vertical;
  int32_t order[4]; /* The channel in each byte of a pixel; 3 is a constant 255. */
  /* Where a packing subsamples: whether chroma lies on the left pixel, or the upper one, and not between the two. */
  int32_t chroma_at_left, chroma_at_top;

  /* Without a mix, the channels are R, G and B. Else channel c is (mix[c] . RGB / 256 + offset[c]) >> shift. */
  int32_t has_mix, mix_shift;
  int16_t mix[9], mix_offset[3], mix_low[3], mix_high[3];
};

struct ts_isp_zone {
  uint32_t red, green, blue, unclipped; /* Sums over the samples that are not clipped, and their count. */
  uint32_t luma, focus;                 /* Sums over all samples. */
};

struct ts_isp_statistics {
  struct ts_isp_zone zones[TS_ISP_ZONE_ROWS * TS_ISP_ZONE_COLUMNS];
  uint32_t histogram[TS_ISP_HISTOGRAM_BINS];
};

/* An earlier frame as it was cleaned: a byte for each companded sample, in 32s. */
struct ts_isp_past {
  const uint8_t *rows;        /* Or NULL. */
  int32_t first_row, end_row; /* Those that were written. Both are even. */
  int32_t shift_x, shift_y;   /* Where a quad of this frame was in that one, in quads. */
  /* For each site of a quad: a sample gains this share of itself, and the offset, to be as bright as this frame's. */
  int16_t scale[4], offset[4];
};

/* What is done to companded samples, whose noise is about the same at every level. Shares are in 32768ths. */
struct ts_isp_denoise {
  int32_t pedestal; /* Keeps the noise below black, so that it can average out. */

  /* How far a sample must stand out to be repaired: any one, and one at black or white. 0 repairs none. */
  int32_t lone_excess, stuck_excess;

  /* Four times the noise's deviation: `noise`, plus this share of green's shading factor, and in shadows of the lift.
   */
  int32_t noise, noise_slope, lift_noise;

  /* The past's share is `blend_slope` times how far the change stays under two deviations, up to `blend_span`. */
  struct ts_isp_past past;
  int32_t blend_span, blend_slope;
  uint8_t *future;            /* Or NULL. Takes this frame, as the next one's past. */
  int32_t first_row, end_row; /* Those that it takes. Both are even. */
  int32_t history_stride;

  /* Each level looks twice as far as the last, and believes up to this share of four deviations. Red, then blue. */
  int32_t chroma_levels, luma_levels;
  int16_t chroma[2 * TS_ISP_CHROMA_LEVELS], luma[TS_ISP_LUMA_LEVELS];
  /* The first luma level also adds this share of four times the detail beyond the floor, up to the limit. */
  int32_t sharpen, sharpen_floor, sharpen_limit;
};

struct ts_isp_job {
  const uint8_t *input;
  int32_t stride, width, height; /* At least 8 by 8. */
  int32_t bit_depth, packed, is_ipu3;
  int32_t red_column, red_row; /* Where red lies in a quad. */

  /* For each site of a quad, row by row: ((sample at 15 bits - black) * shading * gain >> 15) << gain_shift. */
  int16_t black[4], gain[4];
  int32_t gain_shift, ceiling;
  /* Red or blue that reaches this, at 15 bits, is lifted to the green beside it. 0 lifts none. */
  int16_t lift_from[4];
  /* Or NULL. For each of shading_rows even steps down the frame, each site and each quad, a factor in 32768ths.
   * TS_ISP_SHADING_SLACK more values may be read past the end. */
  const int16_t *shading;
  int32_t shading_rows;

  /* Or NULL. For each of lift_rows even steps down the frame and each quad, an amount; with the same slack. A sample
   * gains itself times amount / 2048, times the sum over both parts of ((end - green) * slope / 32768)^4. No end *
   * slope exceeds 32767. It needs companding, and the statistics do not see it. */
  const int16_t *lift;
  int32_t lift_rows;
  int16_t lift_end[2], lift_slope[2];

  /* Denoising and the directional demosaic need companding. A sample comes back from that as (companded / 64)^2, less
   * as much for the pedestal, which the matrix must make up for. */
  int32_t demosaic, is_companded;
  struct ts_isp_denoise denoise;
  /* Each quad becomes one pixel, and the outputs' axes count in those. It needs a companded mosaic. */
  int32_t by_quads;

  /* From 14 bits to 12: (matrix . RGB / 32768) << matrix_shift. */
  int32_t has_matrix, matrix_shift;
  int16_t matrix[9];
  /* From 12 bits to 8. The first 16 segments are 16 wide, and the next 15 are 256 wide. Each has its first value. */
  int32_t has_tone;
  uint8_t tone[TS_ISP_TONE_SEGMENTS];
  /* For full-resolution luma: the 8-bit level, in 64ths, of greys whose companded samples lie whole steps above
   * black's. Never falling. */
  int16_t greys[TS_ISP_GREY_SEGMENTS + 1];

  int32_t output_count;
  struct ts_isp_output outputs[TS_ISP_MAX_OUTPUTS];

  /* Workers take strips until none is left. Set next_strip to 0 before they start. */
  int32_t strips, next_strip;
};

/* The memory that each worker needs. It grows with the frame's width, not its height. */
TS_NATIVE_API size_t ts_isp_scratch_size(const struct ts_isp_job *job);

/* Call it on any number of threads at once. Each gathers the statistics of its own strips. */
TS_NATIVE_API void ts_isp_work(struct ts_isp_job *job, void *scratch, struct ts_isp_statistics *statistics);

/* For a grid of blocks: the mean of green, or -1 where it clips, and then the variance of its finest detail. */
TS_NATIVE_API void ts_isp_survey(const struct ts_isp_job *job, void *scratch, float *blocks);

/* Improves the shift of `past`, and gives the mean difference that is left, in companded samples. */
TS_NATIVE_API float ts_isp_find_motion(const struct ts_isp_job *job, void *scratch, struct ts_isp_past *past);

/* Threads that do a job together, the caller among them. A run wakes only as many as it asks for, and `scratch`
 * has room for each of those. One job at a time. */
TS_NATIVE_API struct ts_isp_pool *ts_isp_pool_new(int threads);
TS_NATIVE_API void ts_isp_pool_run(struct ts_isp_pool *pool, int threads, struct ts_isp_job *job, void *scratch,
                                   struct ts_isp_statistics *statistics);
TS_NATIVE_API void ts_isp_pool_free(struct ts_isp_pool *pool);

/* The instruction set in use, such as "AVX2". */
TS_NATIVE_API const char *ts_isp_target(void);

#ifdef __cplusplus
}
#endif
