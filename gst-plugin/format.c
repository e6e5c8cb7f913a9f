#include "format.h"

#include <gst/allocators/allocators.h>
#include <string.h>

#define MAX_FRAME_BYTES ((gdouble)G_MAXINT32)

gboolean ts_has_drm_caps(void) {
  return gst_video_format_from_string("DMA_DRM") != GST_VIDEO_FORMAT_UNKNOWN;
}

static gboolean read_planes(TsFormat *format, TsNumbers numbers) {
  format->planes = numbers.count / 4;
  if (format->planes > GST_VIDEO_MAX_PLANES)
    return FALSE;
  for (guint plane = 0; plane < format->planes; plane++) {
    gdouble offset = ts_number(numbers, 4 * plane), stride = ts_number(numbers, 4 * plane + 1);
    gdouble row_bytes = ts_number(numbers, 4 * plane + 2), rows = ts_number(numbers, 4 * plane + 3);
    if (offset < 0 || row_bytes < 1 || stride < row_bytes || rows < 1 || offset + (stride + 3) * rows > MAX_FRAME_BYTES)
      return FALSE;
    format->camera.offset[plane] = offset;
    format->camera.stride[plane] = stride;
    format->row_bytes[plane] = row_bytes;
    format->rows[plane] = rows;
    format->camera.size = MAX(format->camera.size, (gsize)offset + (gsize)stride * (gsize)rows);
  }
  return TRUE;
}

/* Downstream reads as many rows and bytes as the caps say, so the planes must hold exactly those. */
static gboolean find_plain_video_layout(TsFormat *format, const char *video_format) {
  GstVideoInfo *video = &format->video;
  g_autoptr(GstCaps) caps = gst_caps_copy(format->caps);
  if (*video_format)
    gst_caps_set_simple(caps, "format", G_TYPE_STRING, video_format, NULL);
  if (!gst_video_info_from_caps(video, caps) || GST_VIDEO_INFO_N_PLANES(video) != format->planes)
    return FALSE;
  for (guint plane = 0; plane < format->planes; plane++) {
    gint components[GST_VIDEO_MAX_COMPONENTS];
    gst_video_format_info_component(video->finfo, plane, components);
    gint64 row_bytes =
        (gint64)GST_VIDEO_INFO_COMP_WIDTH(video, components[0]) * GST_VIDEO_INFO_COMP_PSTRIDE(video, components[0]);
    if (format->rows[plane] != GST_VIDEO_INFO_COMP_HEIGHT(video, components[0]) ||
        format->row_bytes[plane] < row_bytes || format->row_bytes[plane] > video->stride[plane])
      return FALSE;
    format->plain.offset[plane] = video->offset[plane];
    format->plain.stride[plane] = video->stride[plane];
  }
  format->plain.size = video->size;
  return TRUE;
}

static gboolean find_plain_layout(TsFormat *format, const char *video_format) {
  if (gst_structure_has_name(gst_caps_get_structure(format->caps, 0), "video/x-raw"))
    return find_plain_video_layout(format, video_format);
  /* Bayer rows are padded to four bytes, which is what bayer2rgb assumes. */
  format->plain.stride[0] = GST_ROUND_UP_4(format->row_bytes[0]);
  format->plain.size = (gsize)format->plain.stride[0] * format->rows[0];
  return format->planes <= 1;
}

TsFormat *ts_format_new(const TsFormatReport *report) {
  TsFormat *format = g_new0(TsFormat, 1);
  gst_video_info_init(&format->video);
  format->caps = gst_caps_from_string(report->caps);
  format->serial = report->serial;
  format->generation = report->generation;
  format->wants_pool = report->wants_pool;
  format->orientation_tag = g_strdup(report->orientation_tag);
  if (format->caps && gst_caps_is_fixed(format->caps) && read_planes(format, report->planes) &&
      find_plain_layout(format, report->video_format))
    return format;
  ts_format_free(format);
  return NULL;
}

void ts_format_free(TsFormat *format) {
  for (guint kind = 0; kind < G_N_ELEMENTS(format->copies); kind++)
    ts_copies_clear(&format->copies[kind]);
  gst_clear_caps(&format->caps);
  g_free(format->orientation_tag);
  g_free(format);
}

TsNumbers ts_layout_numbers(const gsize *offset, const gint *stride, guint planes, gdouble *numbers) {
  for (guint plane = 0; plane < planes; plane++) {
    numbers[2 * plane] = offset[plane];
    numbers[2 * plane + 1] = stride[plane];
  }
  return (TsNumbers){numbers, 2 * planes};
}

static gboolean copy_plane(const TsFormat *format, guint plane, GstBuffer *buffer, guint8 *frame) {
  gsize from_stride = format->camera.stride[plane], to_stride = format->plain.stride[plane];
  gsize rows = format->rows[plane], row_bytes = format->row_bytes[plane], skip;
  guint index, length;
  GstMapInfo map;
  if (!gst_buffer_find_memory(buffer, format->camera.offset[plane], from_stride * rows, &index, &length, &skip) ||
      !gst_buffer_map_range(buffer, index, length, &map, GST_MAP_READ))
    return FALSE;
  guint8 *to = frame + format->plain.offset[plane];
  for (gsize row = 0; row < rows; row++, to += to_stride) {
    memcpy(to, map.data + skip + row * from_stride, row_bytes);
    memset(to + row_bytes, 0, to_stride - row_bytes);
  }
  gst_buffer_unmap(buffer, &map);

  /* GStreamer pads an odd height with a row, which must not carry old heap contents into a file. */
  guint8 *end = frame + (plane + 1 < format->planes ? format->plain.offset[plane + 1] : format->plain.size);
  memset(to, 0, end - to);
  return TRUE;
}

static GstBuffer *copy_plainly(TsFormat *format, GstBuffer *buffer) {
  gsize size = format->planes > 0 ? format->plain.size : gst_buffer_get_size(buffer);
  gboolean dmabuf = gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer, 0)) != 0;
  g_autoptr(GstBuffer) copy = ts_copies_take(&format->copies[dmabuf], size, format->planes > 0, dmabuf);
  GstMapInfo map;
  if (!copy || !gst_buffer_map(copy, &map, GST_MAP_READWRITE))
    return NULL;
  gboolean copied = format->planes > 0 || gst_buffer_extract(buffer, 0, map.data, size) == size;
  for (guint plane = 0; copied && plane < format->planes; plane++)
    copied = copy_plane(format, plane, buffer, map.data);
  gst_buffer_unmap(copy, &map);
  gst_buffer_copy_into(copy, buffer, GST_BUFFER_COPY_METADATA, 0, -1);
  return copied ? g_steal_pointer(&copy) : NULL;
}

GstBuffer *ts_format_finish(TsFormat *format, GstBuffer *camera_buffer, gboolean copy) {
  g_autoptr(GstBuffer) buffer = camera_buffer;
  if (gst_buffer_get_size(buffer) < format->camera.size)
    return NULL;
  GstBuffer *result = copy ? copy_plainly(format, buffer) : g_steal_pointer(&buffer);
  TsLayout layout = copy ? format->plain : format->camera;
  const GstVideoInfo *video = &format->video;
  if (result && GST_VIDEO_INFO_IS_INTERLACED(video)) {
    gboolean is_top_first = GST_VIDEO_INFO_FIELD_ORDER(video) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
    GST_BUFFER_FLAG_SET(result, GST_VIDEO_BUFFER_FLAG_INTERLACED | (is_top_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
  }
  if (result && GST_VIDEO_INFO_FORMAT(video) != GST_VIDEO_FORMAT_UNKNOWN)
    gst_buffer_add_video_meta_full(result, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_INFO_FORMAT(video), video->width,
                                   video->height, format->planes, layout.offset, layout.stride);
  return result;
}
