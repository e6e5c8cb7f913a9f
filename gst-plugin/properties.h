/* The element's GObject properties, made from the generated table, and their values. */
#pragma once
#include "channel.h"
#include "metadata.h"
#include "property-table.h"

typedef struct {
  GValue value;
  gint serial;   /* Orders the values that were set; 0 for one that never was. */
  gboolean live; /* It was set above READY. */
} TsStoredValue;

typedef struct {
  TsStoredValue values[TS_PROPERTY_COUNT];
  GSList *order; /* The ids of those that were set, oldest first. */
  gint serial;
  TsMetadata *metadata; /* Of the latest frame that was pushed. */
} TsPropertyStore;

/* Each property's number is its TsPropertyId plus one. */
void ts_properties_install(GObjectClass *class);

/* As GStreamer writes a value, after its type. An enum goes by its number. */
char *ts_value_serialize(const GValue *value);

void ts_store_clear(TsPropertyStore *store);
/* A NULL value unsets a control. */
void ts_store_set(TsPropertyStore *store, TsPropertyId id, const GValue *value, gboolean live, TsChannel *channel);
/* Gives the latest frame's value, unless a newer one is on its way. Leaves `value` alone if there is neither. */
void ts_store_get(const TsPropertyStore *store, TsPropertyId id, GValue *value);
/* A boolean, an int or a double as it was set, or its default. */
gdouble ts_store_number(const TsPropertyStore *store, TsPropertyId id);
/* Tells a new process every value, in the order that they were set. */
void ts_store_replay(const TsPropertyStore *store, TsChannel *channel);
