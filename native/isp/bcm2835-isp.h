// The memory layouts that Raspberry Pi's bcm2835-isp driver exchanges. Distributions ship no header for them.
// The numbers and the order of fields are those of include/uapi/linux/bcm2835-isp.h in Raspberry Pi's kernel.
#pragma once
#include <linux/types.h>
#include <linux/videodev2.h>

#define BCM_CID_BASE (V4L2_CID_USER_BASE + 0x10e0)
#define BCM_CID_MATRIX (BCM_CID_BASE + 1)
#define BCM_CID_SHADING (BCM_CID_BASE + 2)
#define BCM_CID_BLACK_LEVEL (BCM_CID_BASE + 3)
#define BCM_CID_GAMMA (BCM_CID_BASE + 5)
#define BCM_CID_DENOISE (BCM_CID_BASE + 6)
#define BCM_CID_SHARPEN (BCM_CID_BASE + 7)
#define BCM_CID_REPAIR (BCM_CID_BASE + 8)
#define BCM_CID_COLOUR_DENOISE (BCM_CID_BASE + 9)

#define BCM_GAINS_U4P10 7
#define BCM_GAMMA_POINTS 33

// A ratio is a numerator and then a denominator.
struct bcm_matrix {
  __u32 enabled;
  __s32 ratios[9][2], offsets[3];
};

// The dmabuf holds four tables of 16-bit gains: red, the two greens, blue.
struct bcm_shading {
  __u32 enabled, cell_size, columns, stride, rows;
  __s32 dmabuf;
  __u32 transform, corner_sampled, gain_format;
};

struct bcm_black_level {
  __u32 enabled;
  __u16 levels[3], padding;
};

struct bcm_gamma {
  __u32 enabled;
  __u16 x[BCM_GAMMA_POINTS], y[BCM_GAMMA_POINTS];
};

struct bcm_sharpen {
  __u32 enabled;
  __s32 threshold[2], strength[2], limit[2];
};

// Differences under constant + slope * sqrt(sample) count as noise.
struct bcm_denoise {
  __u32 enabled, constant;
  __s32 slope[2], strength[2];
};

struct bcm_repair {
  __u32 enabled, strength;
};

struct bcm_colour_denoise {
  __u32 enabled, is_thorough;
};

// Counts are of Bayer quads, and sums are of 13-bit samples.
struct bcm_zone {
  __u32 counted, uncounted;
  __u64 red, green, blue;
};

// For each of two filters, below and then above a threshold.
struct bcm_focus_zone {
  __u64 sums[2][2];
  __u32 counts[2][2];
};

struct bcm_statistics {
  __u32 version, size;
  __u32 histograms[2][3][128];
  struct bcm_zone zones[12 * 16], floating_zones[16], metering_zones[16];
  struct bcm_focus_zone focus_zones[3 * 4];
};
