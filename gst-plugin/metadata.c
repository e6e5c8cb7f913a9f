#include "metadata.h"
#include "property-table.h"

#include <string.h>

static GstCaps *unix_clock;

void ts_metadata_register(void) {
  /* With no tags, converters and scalers pass the meta on. */
  static const char *tags[] = {NULL};
  gst_meta_register_custom(TS_META_NAME, tags, NULL, NULL, NULL);
  unix_clock = gst_caps_new_empty_simple("timestamp/x-unix");
  GST_MINI_OBJECT_FLAG_SET(unix_clock, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
}

/* FALSE for a number that is not among its enum's. */
static gboolean set_number(GValue *value, TsPropertyId id, gdouble number) {
  const TsProperty *p = &ts_properties[id];
  gint whole = CLAMP(number, G_MININT, G_MAXINT);
  if (p->type == G_TYPE_BOOLEAN)
    g_value_set_boolean(g_value_init(value, p->type), whole != 0);
  else if (p->type == G_TYPE_INT)
    g_value_set_int(g_value_init(value, p->type), whole);
  else if (p->type == G_TYPE_INT64)
    g_value_set_int64(g_value_init(value, p->type), CLAMP(number, -9e18, 9e18));
  else if (p->type == G_TYPE_FLOAT) /* GstStructure has a getter for doubles, and none for floats. */
    g_value_set_double(g_value_init(value, G_TYPE_DOUBLE), number);
  for (const GEnumValue *known = p->enum_values; known && known->value_name; known++)
    if (known->value == whole)
      g_value_set_enum(g_value_init(value, g_type_from_name(p->enum_name)), whole);
  return G_IS_VALUE(value);
}

static gboolean set_item(GValue *value, TsPropertyId id, TsNumbers numbers, guint first, guint count) {
  if (!ts_properties[id].is_array)
    return count == 1 && set_number(value, id, ts_number(numbers, first));
  gst_value_array_init(value, count);
  for (guint i = 0; i < count; i++) {
    GValue element = G_VALUE_INIT;
    if (set_number(&element, id, ts_number(numbers, first + i)))
      gst_value_array_append_and_take_value(value, &element);
  }
  return TRUE;
}

static gboolean decode_into(GstStructure *fields, TsNumbers numbers) {
  for (guint at = 0; at < numbers.count;) {
    gdouble id = ts_number(numbers, at), count = ts_number(numbers, at + 1);
    at += 2;
    if (at > numbers.count || id < 0 || id >= TS_CONTROL_COUNT || count < 1 || count > numbers.count - at)
      return FALSE;
    GValue value = G_VALUE_INIT;
    if (!set_item(&value, (TsPropertyId)id, numbers, at, count))
      return FALSE;
    gst_structure_take_value(fields, ts_properties[(guint)id].name, &value);
    at += (guint)count;
  }
  return TRUE;
}

TsMetadata *ts_metadata_attach(GstBuffer *buffer, const TsFrameReport *frame, GstClockTime wall_clock) {
  GstCustomMeta *meta = gst_buffer_add_custom_meta(buffer, TS_META_NAME);
  if (!decode_into(gst_custom_meta_get_structure(meta), frame->metadata))
    return NULL;
  gst_buffer_add_reference_timestamp_meta(buffer, unix_clock, wall_clock, GST_CLOCK_TIME_NONE);

  gsize size = frame->metadata.count * sizeof(gdouble);
  TsMetadata *metadata = g_malloc(sizeof *metadata + size);
  *metadata = (TsMetadata){frame->timestamp, frame->property_serial, {metadata + 1, frame->metadata.count}};
  memcpy(metadata + 1, frame->metadata.data, size);
  return metadata;
}

GstStructure *ts_metadata_structure(const TsMetadata *metadata) {
  GstStructure *structure = gst_structure_new_empty("tscamera-metadata");
  decode_into(structure, metadata->numbers);
  return structure;
}
