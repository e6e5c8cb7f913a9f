/* Takes finished frames through the ISP's last stages: crop, scale, mix and pack. */
#pragma once
#include "../jpeg/jpeg.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { TS_CONVERTER_MAX_OUTPUTS = 3 };

struct ts_converter_job {
  struct ts_jpeg_frame jpeg; /* If it has data, that is decoded to give the channels. */
  struct ts_channel channels[3];
  int32_t width, height;
  int32_t transpose;    /* Rows are read from columns. The width and the height are of the picture after that. */
  int32_t mirror, flip; /* They follow it. Crops are of the picture as all three leave it. */
  int32_t output_count;
  struct ts_isp_output outputs[TS_CONVERTER_MAX_OUTPUTS];
};

TS_NATIVE_API size_t ts_converter_scratch_size(const struct ts_converter_job *job);

/* Gives one of TS_JPEG_*. After TS_JPEG_DAMAGED no output has been touched. */
TS_NATIVE_API int ts_convert(struct ts_converter_job *job, void *scratch);

#ifdef __cplusplus
}
#endif
