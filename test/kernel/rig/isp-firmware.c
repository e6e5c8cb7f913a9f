// SPDX-License-Identifier: GPL-2.0
// The simplest picture that shows each parameter: one Bayer quad gives each block of 2 by 2 output pixels.
#include <linux/string.h>

#include "isp.h"

// The colour of the top left site, as its place in an RGGB quad.
static int first_site(u32 fourcc) {
  switch (fourcc) {
  case V4L2_PIX_FMT_SGRBG8:
  case V4L2_PIX_FMT_SGRBG10P:
    return 1;
  case V4L2_PIX_FMT_SGBRG8:
  case V4L2_PIX_FMT_SGBRG10P:
    return 2;
  case V4L2_PIX_FMT_SBGGR8:
  case V4L2_PIX_FMT_SBGGR10P:
    return 3;
  default:
    return 0;
  }
}

static int read_site(struct picture input, u32 x, u32 y) {
  const u8 *row = input.bytes + y * input.format->bytesperline;
  if (input.format->bytesperline < input.format->width * 5 / 4)
    return row[x] << 8;
  return row[x / 4 * 5 + x % 4] << 8 | (row[x / 4 * 5 + 4] >> 2 * (x % 4) & 3) << 6;
}

// 16-bit red, green and blue after black level and shading, at a share of the crop. Says whether a site is clipped.
static bool read_quad(const struct settings *settings, struct picture input, u32 x, u32 columns, u32 y, u32 rows,
                      int rgb[3]) {
  const struct bcm_shading *grid = &settings->shading;
  bool clipped = false;
  x = min(settings->crop.left + x * settings->crop.width / columns, input.format->width - 1) & ~1;
  y = min(settings->crop.top + y * settings->crop.height / rows, input.format->height - 1) & ~1;
  for (int colour = 0; colour < 3; colour++) {
    int plane = colour == 2 ? 3 : colour, site = plane ^ first_site(input.format->pixelformat);
    int value = read_site(input, x + site % 2, y + site / 2);
    int black = settings->black.enabled ? settings->black.levels[colour] : 0;
    clipped |= value >= 0xff00;
    rgb[colour] = (s64)max(value - black, 0) * 0xffff / max(0xffff - black, 1);
    if (!grid->enabled)
      continue;
    u32 point = DIV_ROUND_CLOSEST(y, grid->cell_size) * grid->stride + DIV_ROUND_CLOSEST(x, grid->cell_size);
    rgb[colour] = min(rgb[colour] * settings->shading_gains[plane * grid->stride * grid->rows + point] >> 10, 0xffff);
  }
  return clipped;
}

static int apply_gamma(const struct bcm_gamma *curve, int value) {
  int at = 1;
  if (!curve->enabled)
    return value;
  while (at < BCM_GAMMA_POINTS - 1 && curve->x[at] < value)
    at++;
  return curve->y[at - 1] +
         (s64)(value - curve->x[at - 1]) * (curve->y[at] - curve->y[at - 1]) / max(curve->x[at] - curve->x[at - 1], 1);
}

static void correct(const struct settings *settings, int rgb[3]) {
  const s64 gains[3] = {settings->red_gain, 1000, settings->blue_gain};
  s64 balanced[3];
  for (int at = 0; at < 3; at++)
    balanced[at] = min(rgb[at] * gains[at] * settings->digital_gain / 1000000, 0xffffll);
  for (int row = 0; row < 3; row++) {
    s64 sum = settings->matrix.enabled ? 0 : balanced[row];
    for (int at = 0; at < 3 && settings->matrix.enabled; at++) {
      const s32 *ratio = settings->matrix.ratios[3 * row + at];
      sum += balanced[at] * ratio[0] / (ratio[1] ?: 1);
    }
    rgb[row] = apply_gamma(&settings->gamma, clamp(sum, 0ll, 0xffffll)) >> 8;
  }
}

static void write_block(struct picture output, u32 x, u32 y, const int rgb[3]) {
  const struct v4l2_pix_format *pix = output.format;
  u32 stride = pix->bytesperline;
  bool is_709 = pix->colorspace == V4L2_COLORSPACE_REC709, is_full = pix->colorspace == V4L2_COLORSPACE_JPEG;
  int red = is_709 ? 213 : 299, blue = is_709 ? 72 : 114, span = is_full ? 255 : 224;
  int luma = (red * rgb[0] + (1000 - red - blue) * rgb[1] + blue * rgb[2]) / 1000;
  u8 u = 128 + (rgb[2] - luma) * 500 / (1000 - blue) * span / 255,
     v = 128 + (rgb[0] - luma) * 500 / (1000 - red) * span / 255;
  for (int at = 0; at < 4; at++) {
    u8 *row = output.bytes + min(y + at / 2, pix->height - 1) * stride;
    if (pix->pixelformat == V4L2_PIX_FMT_RGBX32)
      ((u32 *)row)[x + at % 2] = rgb[0] | rgb[1] << 8 | rgb[2] << 16;
    else
      row[x + at % 2] = is_full ? luma : 16 + luma * 219 / 255;
  }
  u8 *chroma = output.bytes + stride * pix->height;
  if (pix->pixelformat == V4L2_PIX_FMT_NV12) {
    chroma[y / 2 * stride + x] = u;
    chroma[y / 2 * stride + x + 1] = v;
  } else if (pix->pixelformat == V4L2_PIX_FMT_YUV420) {
    chroma[y / 4 * stride + y % 4 / 2 * stride / 2 + x / 2] = u;
    chroma[(pix->height / 2 + y / 2) * (stride / 2) + x / 2] = v;
  }
}

void firmware_develop(const struct settings *settings, struct picture input, struct picture output) {
  int rgb[3], last[3] = {-1}, corrected[3];
  for (u32 y = 0; y + 1 < output.format->height; y += 2) {
    for (u32 x = 0; x + 1 < output.format->width; x += 2) {
      read_quad(settings, input, x + 1, output.format->width, y + 1, output.format->height, rgb);
      if (rgb[0] != last[0] || rgb[1] != last[1] || rgb[2] != last[2]) {
        memcpy(last, rgb, sizeof(rgb));
        correct(settings, memcpy(corrected, rgb, sizeof(rgb)));
      }
      write_block(output, x, y, corrected);
    }
  }
}

void firmware_measure(const struct settings *settings, struct picture input, struct bcm_statistics *statistics) {
  int rgb[3], left = 0;
  memset(statistics, 0, sizeof(*statistics));
  statistics->size = sizeof(*statistics);
  for (u32 y = 0; y < 48; y++) {
    for (u32 x = 0; x < 64; x++) {
      struct bcm_zone *zone = &statistics->zones[y / 4 * 16 + x / 4];
      struct bcm_focus_zone *focus = &statistics->focus_zones[y / 16 * 4 + x / 16];
      bool clipped = read_quad(settings, input, x, 64, y, 48, rgb);
      for (int colour = 0; colour < 3; colour++)
        statistics->histograms[0][colour][rgb[colour] >> 9]++;
      s64 step = x ? (rgb[1] - left) >> 3 : 0;
      left = rgb[1];
      focus->sums[1][1] += step * step;
      focus->counts[1][1]++;
      // What the real firmware leaves out is not published. White balance has no use for the dark either.
      bool is_left_out = clipped || rgb[1] < 1024;
      zone->uncounted += is_left_out;
      if (is_left_out)
        continue;
      zone->counted++;
      zone->red += rgb[0] >> 3;
      zone->green += rgb[1] >> 3;
      zone->blue += rgb[2] >> 3;
    }
  }
}
