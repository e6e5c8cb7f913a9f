/* The types that the generated message tables are written in. */
#pragma once
#include <glib.h>

typedef enum { TS_FIELD_END, TS_FIELD_INT, TS_FIELD_FLAG, TS_FIELD_TIME, TS_FIELD_TEXT, TS_FIELD_NUMBERS } TsFieldType;

typedef struct {
  TsFieldType type;
  gsize offset;
} TsField;

/* Doubles that may lie at any address; read them with ts_number(). */
typedef struct {
  const void *data;
  guint32 count;
} TsNumbers;
