#include "properties.h"

static gboolean leave_as_it_is(G_GNUC_UNUSED GParamSpec *spec, G_GNUC_UNUSED GValue *value) {
  return FALSE;
}

static void lenient_class_init(gpointer data, G_GNUC_UNUSED gpointer class_data) {
  GParamSpecClass *class = data;
  class->value_validate = leave_as_it_is;
#if GLIB_CHECK_VERSION(2, 74, 0)
  class->value_is_valid = NULL;
#endif
}

/* A number's spec that shows its range, and lets any value through: GObject would clamp or drop it in silence. */
static gpointer lenient_spec(GType parent, const TsProperty *p, GParamFlags flags) {
  g_autofree char *name = g_strconcat("TsCamera", g_type_name(parent), NULL);
  GTypeQuery query;
  g_type_query(parent, &query);
  GType type = g_type_from_name(name);
  if (!type)
    type =
        g_type_register_static_simple(parent, name, query.class_size, lenient_class_init, query.instance_size, NULL, 0);
  return g_param_spec_internal(type, p->name, p->name, p->blurb, flags);
}

#define RETURN_LENIENT(Struct, parent)                                                                                 \
  do {                                                                                                                 \
    Struct *spec = lenient_spec(parent, p, flags);                                                                     \
    spec->minimum = p->min, spec->maximum = p->max, spec->default_value = p->initial;                                  \
    return G_PARAM_SPEC(spec);                                                                                         \
  } while (0)

static GParamSpec *make_spec(TsPropertyId id) {
  const TsProperty *p = &ts_properties[id];
  /* Lax validation clamps a value that is out of range, where GObject would otherwise drop it. */
  GParamFlags flags = p->flags | G_PARAM_STATIC_STRINGS | G_PARAM_LAX_VALIDATION;
  /* With a type for its elements, GStreamer would replace Python's doubles or C's floats by zeros. */
  if (p->is_array)
    return gst_param_spec_array(p->name, p->name, p->blurb, NULL, flags);
  switch (p->type) {
  case G_TYPE_BOOLEAN:
    return g_param_spec_boolean(p->name, p->name, p->blurb, p->initial != 0, flags);
  case G_TYPE_INT:
    if (id < TS_CONTROL_COUNT)
      RETURN_LENIENT(GParamSpecInt, G_TYPE_PARAM_INT);
    return g_param_spec_int(p->name, p->name, p->blurb, p->min, p->max, p->initial, flags);
  case G_TYPE_INT64:
    return g_param_spec_int64(p->name, p->name, p->blurb, p->min, p->max, p->initial, flags);
  case G_TYPE_FLOAT:
    RETURN_LENIENT(GParamSpecFloat, G_TYPE_PARAM_FLOAT);
  case G_TYPE_DOUBLE:
    return g_param_spec_double(p->name, p->name, p->blurb, p->min, p->max, p->initial, flags);
  case G_TYPE_ENUM:
    return g_param_spec_enum(p->name, p->name, p->blurb, g_type_from_name(p->enum_name), p->initial, flags);
  case G_TYPE_STRING:
    return g_param_spec_string(p->name, p->name, p->blurb, NULL, flags);
  default:
    return g_param_spec_boxed(p->name, p->name, p->blurb, GST_TYPE_STRUCTURE, flags);
  }
}

void ts_properties_install(GObjectClass *class) {
  for (TsPropertyId id = 0; id < TS_PROPERTY_COUNT; id++) {
    if (ts_properties[id].enum_values)
      g_enum_register_static(ts_properties[id].enum_name, ts_properties[id].enum_values);
    if (ts_properties[id].is_property)
      g_object_class_install_property(class, id + 1, make_spec(id));
  }
}

void ts_store_clear(TsPropertyStore *store) {
  for (TsPropertyId id = 0; id < TS_PROPERTY_COUNT; id++)
    g_value_unset(&store->values[id].value);
  g_slist_free(store->order);
  g_free(store->metadata);
}

char *ts_value_serialize(const GValue *value) {
  if (G_VALUE_HOLDS_ENUM(value))
    return g_strdup_printf("%d", g_value_get_enum(value));
  if (GST_VALUE_HOLDS_STRUCTURE(value) && !gst_value_get_structure(value))
    return g_strdup("NULL");
  g_autofree char *text = gst_value_serialize(value);
  return g_strdup_printf("(%s)%s", G_VALUE_TYPE_NAME(value), text ? text : "NULL");
}

static void send_value(const TsPropertyStore *store, TsPropertyId id, TsChannel *channel) {
  const TsStoredValue *stored = &store->values[id];
  g_autofree char *text = G_IS_VALUE(&stored->value) ? ts_value_serialize(&stored->value) : g_strdup("NULL");
  ts_channel_send(channel, TS_COMMAND_PROPERTY,
                  .property = {ts_properties[id].name, text, stored->serial, stored->live});
}

void ts_store_set(TsPropertyStore *store, TsPropertyId id, const GValue *value, gboolean live, TsChannel *channel) {
  TsStoredValue *stored = &store->values[id];
  g_value_unset(&stored->value);
  if (value)
    g_value_copy(value, g_value_init(&stored->value, G_VALUE_TYPE(value)));
  stored->serial = ++store->serial;
  stored->live = live;
  store->order = g_slist_append(g_slist_remove(store->order, GINT_TO_POINTER(id)), GINT_TO_POINTER(id));
  if (channel)
    send_value(store, id, channel);
}

void ts_store_get(const TsPropertyStore *store, TsPropertyId id, GValue *value) {
  const TsStoredValue *stored = &store->values[id];
  gboolean frame_is_newer = store->metadata && store->metadata->property_serial >= stored->serial;
  g_autoptr(GstStructure) fields = frame_is_newer ? ts_metadata_structure(store->metadata) : NULL;
  const GValue *reported = fields ? gst_structure_get_value(fields, ts_properties[id].name) : NULL;
  if (reported)
    g_value_transform(reported, value);
  else if (G_IS_VALUE(&stored->value)) /* orientation and video-direction share a value, but not a type. */
    g_value_transform(&stored->value, value);
  /* The process is told what was set, so that it can warn. Readers get what that comes to. */
  const TsProperty *p = &ts_properties[id];
  if (G_VALUE_HOLDS_FLOAT(value))
    g_value_set_float(value, CLAMP(g_value_get_float(value), p->min, p->max));
  else if (G_VALUE_HOLDS_INT(value))
    g_value_set_int(value, CLAMP(g_value_get_int(value), p->min, p->max));
}

gdouble ts_store_number(const TsPropertyStore *store, TsPropertyId id) {
  const GValue *value = &store->values[id].value;
  if (store->values[id].serial == 0)
    return ts_properties[id].initial;
  if (G_VALUE_HOLDS_BOOLEAN(value))
    return g_value_get_boolean(value);
  return G_VALUE_HOLDS_INT(value) ? g_value_get_int(value) : g_value_get_double(value);
}

void ts_store_replay(const TsPropertyStore *store, TsChannel *channel) {
  for (GSList *entry = store->order; entry; entry = entry->next)
    send_value(store, GPOINTER_TO_INT(entry->data), channel);
}
