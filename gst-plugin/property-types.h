/* The types that the generated property table is written in. */
#pragma once
#include <gst/gst.h>

typedef struct {
  const char *name, *blurb;
  GType type; /* A fundamental one; of each element, in an array. */
  gboolean is_array;
  gboolean is_property; /* Otherwise it is only a field of the metadata. */
  GParamFlags flags;
  guint stored_as; /* Its own TsPropertyId, or that of the property that it is another name for. */
  gdouble min, max, initial;
  const char *enum_name;
  const GEnumValue *enum_values;
} TsProperty;
