#include "params.h"

#include <spa/buffer/buffer.h>
#include <spa/debug/types.h>
#include <spa/param/video/format-utils.h>
#include <spa/param/video/type-info.h>

static uint32_t format_of(const struct ts_source_offer *offer) {
  for (const struct spa_type_info *type = spa_type_video_format; type->name; type++)
    if (strcmp(spa_debug_type_short_name(type->name), offer->format) == 0)
      return type->type;
  return SPA_VIDEO_FORMAT_UNKNOWN;
}

static struct spa_pod *build_format(const struct ts_source_offer *offer, uint32_t id, bool is_left_over,
                                    struct spa_pod_builder *builder) {
  struct spa_pod_frame frame;
  spa_pod_builder_push_object(builder, &frame, SPA_TYPE_OBJECT_Format, id);
  spa_pod_builder_add(builder, SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video), SPA_FORMAT_mediaSubtype,
                      SPA_POD_Id(SPA_MEDIA_SUBTYPE_raw), SPA_FORMAT_VIDEO_format, SPA_POD_Id(format_of(offer)),
                      SPA_FORMAT_VIDEO_size, SPA_POD_Rectangle(&SPA_RECTANGLE(offer->width, offer->height)),
                      SPA_FORMAT_VIDEO_framerate,
                      SPA_POD_Fraction(&SPA_FRACTION(offer->rate_numerator, offer->rate_denominator)), 0);
  if (is_left_over)
    spa_pod_builder_add(builder, SPA_FORMAT_VIDEO_views, SPA_POD_Int(1), 0);
  return spa_pod_builder_pop(builder, &frame);
}

struct spa_pod *ts_offer_param(const struct ts_source_offer *offer, uint32_t id, bool is_left_over,
                               struct spa_pod_builder *builder) {
  switch (id) {
  /* Browsers list only the sizes that are given one by one. */
  case SPA_PARAM_EnumFormat:
  case SPA_PARAM_Format:
    return build_format(offer, id, is_left_over, builder);
  case SPA_PARAM_Buffers:
    return spa_pod_builder_add_object(builder, SPA_TYPE_OBJECT_ParamBuffers, id, SPA_PARAM_BUFFERS_buffers,
                                      SPA_POD_CHOICE_RANGE_Int(TS_SOURCE_BUFFERS, 2, TS_SOURCE_BUFFERS),
                                      SPA_PARAM_BUFFERS_blocks, SPA_POD_Int(1), SPA_PARAM_BUFFERS_size,
                                      SPA_POD_Int(offer->bytes), SPA_PARAM_BUFFERS_stride, SPA_POD_Int(offer->stride),
                                      SPA_PARAM_BUFFERS_dataType, SPA_POD_CHOICE_FLAGS_Int(1 << SPA_DATA_MemFd));
  default:
    return NULL;
  }
}

struct spa_pod *ts_meta_param(uint32_t index, struct spa_pod_builder *builder) {
  static const struct {
    uint32_t type, size;
  } metas[TS_SOURCE_METAS] = {{SPA_META_Header, sizeof(struct spa_meta_header)},
                              {SPA_META_Busy, sizeof(struct spa_meta_busy)}};
  return spa_pod_builder_add_object(builder, SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta, SPA_PARAM_META_type,
                                    SPA_POD_Id(metas[index].type), SPA_PARAM_META_size, SPA_POD_Int(metas[index].size));
}

int ts_offer_find(const struct ts_source_offer *offers, int count, const struct spa_pod *format) {
  struct spa_video_info_raw info = {0};
  if (spa_format_video_raw_parse(format, &info) < 0)
    return -1;
  for (int index = 0; index < count; index++) {
    const struct ts_source_offer *offer = &offers[index];
    if (format_of(offer) == info.format && offer->width == (int)info.size.width &&
        offer->height == (int)info.size.height &&
        (int64_t)offer->rate_numerator * info.framerate.denom == (int64_t)offer->rate_denominator * info.framerate.num)
      return index;
  }
  return -1;
}
