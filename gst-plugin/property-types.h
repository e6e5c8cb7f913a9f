/* The types that the generated property table is written in. */
#pragma once
#include <gst/gst.h>

typedef enum {
  TS_KIND_BOOLEAN,
  TS_KIND_INT,
  TS_KIND_INT64,
  TS_KIND_FLOAT,
  TS_KIND_DOUBLE,
  TS_KIND_ENUM,
  TS_KIND_STRING,
  TS_KIND_STRUCTURE,
  TS_KIND_ORIENTATION,
} TsKind;

typedef struct {
  const char *name, *blurb;
  TsKind kind; /* Of each element, in an array. */
  gboolean is_array;
  gboolean is_property; /* Otherwise it is only a field of the metadata. */
  GParamFlags flags;
  guint stored_as; /* Its own TsPropertyId, or that of the property that it is another name for. */
  gdouble min, max, initial;
  const char *enum_name;
  const GEnumValue *enum_values;
} TsProperty;
