/* JPEG both ways, through libjpeg-turbo. */
#pragma once
#include "../isp/isp.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Sample (x, y) is data[(y >> row_shift) * stride + (x >> column_shift) * step]. Without data, every sample is 128. */
struct ts_channel {
  const uint8_t *data;
  int32_t stride, step, column_shift, row_shift;
};

enum {
  TS_JPEG_SOUND,
  TS_JPEG_DAMAGED,
  TS_JPEG_LEFTOVERS, /* The picture was complete before its data ended. */
  TS_JPEG_MARGIN = 64,
};

struct ts_jpeg_frame {
  const uint8_t *data;
  int32_t length;
  int32_t width, height; /* A JPEG of any other size is damaged. */
  int32_t divisor;       /* 1, 2, 4 or 8: how much smaller to decode it. */
  uint8_t *planes;       /* Room for three planes of that smaller size, with TS_JPEG_MARGIN more each way. */
};

/* Decodes to Y, Cb and Cr as the file has them. It allocates a few rows, whatever the file claims. */
int ts_jpeg_decode(const struct ts_jpeg_frame *frame, struct ts_channel channels[3]);

/* Encodes pixels of R, G, B and a spare byte. Gives the length, or 0 if `room` is too little. */
TS_NATIVE_API size_t ts_jpeg_encode(const uint8_t *pixels, int width, int height, int quality, uint8_t *file,
                                    size_t room);

#ifdef __cplusplus
}
#endif
