#include "json.h"

#include <math.h>

static void append_text(GString *json, const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  g_string_append_c(json, '"');
  for (const guchar *at = (guchar *)valid; *at; at++)
    g_string_append_printf(json, *at < ' ' || *at == '"' || *at == '\\' ? "\\u%04x" : "%c", *at);
  g_string_append_c(json, '"');
}

void ts_json_append_value(GString *json, const GValue *value) {
  g_auto(GValue) number = G_VALUE_INIT;
  const GstStructure *fields = GST_VALUE_HOLDS_STRUCTURE(value) ? gst_value_get_structure(value) : NULL;
  if (G_VALUE_HOLDS_STRING(value) && g_value_get_string(value)) {
    append_text(json, g_value_get_string(value));
  } else if (G_VALUE_HOLDS_BOOLEAN(value)) {
    g_string_append(json, g_value_get_boolean(value) ? "true" : "false");
  } else if (G_VALUE_HOLDS_ENUM(value)) {
    g_string_append_printf(json, "%d", g_value_get_enum(value));
  } else if (fields || GST_VALUE_HOLDS_ARRAY(value)) {
    g_string_append(json, fields ? "{" : "[");
    for (guint i = 0; i < (fields ? (guint)gst_structure_n_fields(fields) : gst_value_array_get_size(value)); i++) {
      const char *name = fields ? gst_structure_nth_field_name(fields, i) : NULL;
      g_string_append(json, i ? "," : "");
      if (name)
        append_text(json, name), g_string_append_c(json, ':');
      ts_json_append_value(json, name ? gst_structure_get_value(fields, name) : gst_value_array_get_value(value, i));
    }
    g_string_append(json, fields ? "}" : "]");
  } else if (g_value_transform(value, g_value_init(&number, G_TYPE_DOUBLE)) && isfinite(g_value_get_double(&number))) {
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    /* Seven digits give back the 1.8 that was typed into a float. */
    const char *format = G_VALUE_HOLDS_FLOAT(value) ? "%.7g" : "%.17g";
    g_string_append(json, g_ascii_formatd(text, sizeof text, format, g_value_get_double(&number)));
  } else {
    g_string_append(json, "null");
  }
}
