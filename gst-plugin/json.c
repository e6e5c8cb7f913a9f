#include "json.h"

#include <gst/allocators/allocators.h>
#include <math.h>

/* Enough of a structure's text to recognise it in an error message. */
#define MAX_QUOTED_CHARACTERS 240

static void append_text(GString *json, const char *text) {
  if (!text) {
    g_string_append(json, "null");
    return;
  }
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  g_string_append_c(json, '"');
  for (const char *at = valid; *at; at++) {
    if ((guchar)*at < ' ' || *at == '"' || *at == '\\')
      g_string_append_printf(json, "\\u%04x", *at);
    else
      g_string_append_c(json, *at);
  }
  g_string_append_c(json, '"');
}

static void append_separator(GString *json) {
  char last = json->str[json->len - 1];
  if (last != '[' && last != '{')
    g_string_append_c(json, ',');
}

static gboolean append_field(GQuark name, const GValue *value, gpointer json) {
  append_separator(json);
  append_text(json, g_quark_to_string(name));
  g_string_append_c(json, ':');
  ts_json_append_value(json, value);
  return TRUE;
}

static void append_fields(GString *json, const GstStructure *structure) {
  g_string_append_c(json, '{');
  gst_structure_foreach(structure, append_field, json);
  g_string_append_c(json, '}');
}

static void append_members(GString *json, const GValue *value) {
  gboolean is_list = GST_VALUE_HOLDS_LIST(value);
  g_string_append(json, is_list ? "{\"list\":[" : "[");
  for (guint i = 0; i < (is_list ? gst_value_list_get_size(value) : gst_value_array_get_size(value)); i++) {
    append_separator(json);
    ts_json_append_value(json, is_list ? gst_value_list_get_value(value, i) : gst_value_array_get_value(value, i));
  }
  g_string_append(json, is_list ? "]}" : "]");
}

static void append_number(GString *json, const GValue *value) {
  g_auto(GValue) number = G_VALUE_INIT;
  char text[G_ASCII_DTOSTR_BUF_SIZE];
  /* Seven digits give back the 1.8 that was typed into a float. */
  const char *format = G_VALUE_HOLDS_FLOAT(value) ? "%.7g" : "%.17g";
  if (g_value_transform(value, g_value_init(&number, G_TYPE_DOUBLE)) && isfinite(g_value_get_double(&number)))
    g_string_append(json, g_ascii_formatd(text, sizeof text, format, g_value_get_double(&number)));
  else
    g_string_append(json, "null");
}

void ts_json_append_value(GString *json, const GValue *value) {
  if (G_VALUE_HOLDS_STRING(value)) {
    append_text(json, g_value_get_string(value));
  } else if (G_VALUE_HOLDS_BOOLEAN(value)) {
    g_string_append(json, g_value_get_boolean(value) ? "true" : "false");
  } else if (G_VALUE_HOLDS_ENUM(value)) {
    g_string_append_printf(json, "%d", g_value_get_enum(value));
  } else if (GST_VALUE_HOLDS_FRACTION(value)) {
    g_string_append_printf(json, "{\"fraction\":[%d,%d]}", gst_value_get_fraction_numerator(value),
                           gst_value_get_fraction_denominator(value));
  } else if (GST_VALUE_HOLDS_INT_RANGE(value)) {
    g_string_append_printf(json, "{\"min\":%d,\"max\":%d,\"step\":%d}", gst_value_get_int_range_min(value),
                           gst_value_get_int_range_max(value), gst_value_get_int_range_step(value));
  } else if (GST_VALUE_HOLDS_FRACTION_RANGE(value)) {
    g_string_append(json, "{\"min\":");
    ts_json_append_value(json, gst_value_get_fraction_range_min(value));
    g_string_append(json, ",\"max\":");
    ts_json_append_value(json, gst_value_get_fraction_range_max(value));
    g_string_append_c(json, '}');
  } else if (GST_VALUE_HOLDS_LIST(value) || GST_VALUE_HOLDS_ARRAY(value)) {
    append_members(json, value);
  } else if (GST_VALUE_HOLDS_STRUCTURE(value) && gst_value_get_structure(value)) {
    append_fields(json, gst_value_get_structure(value));
  } else {
    append_number(json, value);
  }
}

void ts_json_append_caps(GString *json, const GstCaps *caps, guint rank, gsize limit) {
  for (guint i = 0; i < gst_caps_get_size(caps); i++) {
    const GstStructure *structure = gst_caps_get_structure(caps, i);
    const GstCapsFeatures *features = gst_caps_get_features(caps, i);
    gboolean dmabuf =
        !gst_caps_features_is_any(features) && gst_caps_features_contains(features, GST_CAPS_FEATURE_MEMORY_DMABUF);
    g_autoptr(GstCaps) alone = gst_caps_copy_nth(caps, i);
    g_autofree char *whole = gst_caps_to_string(alone);
    g_autofree char *text = g_strndup(whole, MAX_QUOTED_CHARACTERS);

    gsize before = json->len;
    append_separator(json);
    g_string_append_printf(json, "{\"rank\":%u,\"dmabuf\":%s,\"name\":", rank, dmabuf ? "true" : "false");
    append_text(json, gst_structure_get_name(structure));
    g_string_append(json, ",\"text\":");
    append_text(json, text);
    g_string_append(json, ",\"fields\":");
    append_fields(json, structure);
    g_string_append_c(json, '}');
    if (json->len > limit)
      g_string_truncate(json, before);
  }
}
