#include "pad.h"
#include "debug.h"
#include "negotiation.h"
#include "pad-task.h"

enum { PROP_STREAM_ROLE = 1, PROP_ON_DEMAND };

G_DEFINE_TYPE(TsCameraPad, ts_camera_pad, GST_TYPE_PAD)

/* Formats stay: the process waits for the answer to each. */
static void drop_queued_data(TsCameraPad *pad) {
  for (guint left = pad->items.length; left > 0; left--) {
    TsItem *item = g_queue_pop_head(&pad->items);
    if (item->format)
      g_queue_push_tail(&pad->items, item);
    else
      ts_item_free(item);
  }
}

static void start_flushing(TsCameraPad *pad) {
  TS_LOCKED(pad->state);
  pad->flushing = TRUE;
  drop_queued_data(pad);
  ts_pad_wake(pad);
}

/* Needs the stream lock, or a pad with no thread. */
static gboolean start_streaming(TsCameraPad *pad) {
  g_mutex_lock(&pad->state->lock);
  if (pad->ended && pad->id != 0)
    pad->needs_peer = TRUE;
  pad->flushing = pad->ended = pad->unlinked = FALSE;
  pad->lost_frames = TRUE;
  pad->position = 0;
  if (pad->buffers_left == 0)
    pad->buffers_left = ts_store_number(&pad->state->store, TS_PROPERTY_NUM_BUFFERS);
  ts_pad_announce(pad);
  g_mutex_unlock(&pad->state->lock);
  pad->needs_segment = TRUE;
  return gst_pad_start_task(GST_PAD(pad), ts_pad_task, pad, NULL);
}

gboolean ts_pad_flush(TsCameraPad *pad, GstEvent *event) {
  start_flushing(pad);
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START)
    return gst_pad_push_event(GST_PAD(pad), event);
  GST_PAD_STREAM_LOCK(pad);
  gboolean pushed = gst_pad_push_event(GST_PAD(pad), event);
  if (gst_pad_is_active(GST_PAD(pad)))
    start_streaming(pad);
  GST_PAD_STREAM_UNLOCK(pad);
  return pushed;
}

static gboolean activate_mode(GstPad *gst_pad, GstObject *parent, GstPadMode mode, gboolean active) {
  TsCameraPad *pad = TS_CAMERA_PAD(gst_pad);
  if (mode != GST_PAD_MODE_PUSH)
    return FALSE;
  if (active) {
    pad->needs_stream_start = TRUE;
    pad->buffers_left = 0;
    return parent && start_streaming(pad);
  }
  start_flushing(pad);
  gboolean stopped = gst_pad_stop_task(gst_pad);
  ts_pad_forget_format(pad);
  TS_LOCKED(pad->state);
  ts_pad_withdraw(pad);
  g_queue_clear_full(&pad->items, (GDestroyNotify)ts_item_free);
  pad->next_offset = 0;
  return stopped;
}

static gboolean handle_event(GstPad *gst_pad, G_GNUC_UNUSED GstObject *parent, GstEvent *event) {
  TsCameraPad *pad = TS_CAMERA_PAD(gst_pad);
  GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
    return ts_pad_flush(pad, event);
  gst_event_unref(event);
  if (type == GST_EVENT_RECONFIGURE) {
    TS_LOCKED(pad->state);
    pad->needs_peer = TRUE;
    ts_pad_wake(pad);
  }
  return type == GST_EVENT_RECONFIGURE || type == GST_EVENT_LATENCY || type == GST_EVENT_QOS;
}

static GstCaps *offered_caps(TsCameraPad *pad) {
  TS_LOCKED(pad->state);
  GstCaps *offer = pad->state->offers[pad->role];
  return offer ? gst_caps_ref(offer) : gst_pad_get_pad_template_caps(GST_PAD(pad));
}

static gboolean handle_query(GstPad *gst_pad, GstObject *parent, GstQuery *query) {
  TsCameraPad *pad = TS_CAMERA_PAD(gst_pad);
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
    TS_LOCKED(pad->state);
    gst_query_set_latency(query, TRUE, pad->state->min_latency, pad->state->max_latency);
    return TRUE;
  }
  if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS)
    return gst_pad_query_default(gst_pad, parent, query);
  GstCaps *filter;
  gst_query_parse_caps(query, &filter);
  g_autoptr(GstCaps) offer = offered_caps(pad);
  g_autoptr(GstCaps) result =
      filter ? gst_caps_intersect_full(filter, offer, GST_CAPS_INTERSECT_FIRST) : gst_caps_ref(offer);
  gst_query_set_caps_result(query, result);
  return TRUE;
}

static void set_property(GObject *object, guint id, const GValue *value, G_GNUC_UNUSED GParamSpec *spec) {
  TsCameraPad *pad = TS_CAMERA_PAD(object);
  if (id == PROP_STREAM_ROLE)
    pad->role = g_value_get_enum(value);
  else
    pad->on_demand = g_value_get_boolean(value);

  g_autoptr(GstObject) parent = gst_object_get_parent(GST_OBJECT(pad));
  if (parent) {
    TS_LOCKED(pad->state);
    if (pad->id != 0)
      ts_pad_announce(pad);
  }
}

static void get_property(GObject *object, guint id, GValue *value, G_GNUC_UNUSED GParamSpec *spec) {
  TsCameraPad *pad = TS_CAMERA_PAD(object);
  if (id == PROP_STREAM_ROLE)
    g_value_set_enum(value, pad->role == TS_OPEN_ROLE ? TS_ROLE_VIDEO_RECORDING : pad->role);
  else
    g_value_set_boolean(value, pad->on_demand);
}

static void finalize(GObject *object) {
  TsCameraPad *pad = TS_CAMERA_PAD(object);
  g_queue_clear_full(&pad->items, (GDestroyNotify)ts_item_free);
  g_ptr_array_unref(pad->pool_buffers);
  g_cond_clear(&pad->wake);
  G_OBJECT_CLASS(ts_camera_pad_parent_class)->finalize(object);
}

static void ts_camera_pad_class_init(TsCameraPadClass *class) {
  GObjectClass *object_class = G_OBJECT_CLASS(class);
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING;
  GType roles = g_enum_register_static("TsCameraStreamRole", ts_role_values);
  g_object_class_install_property(
      object_class, PROP_STREAM_ROLE,
      g_param_spec_enum("stream-role", "stream-role",
                        "What the pad's stream is for; unset, caps that only raw can meet choose that", roles,
                        TS_ROLE_VIDEO_RECORDING, flags));
  g_object_class_install_property(
      object_class, PROP_ON_DEMAND,
      g_param_spec_boolean("on-demand", "on-demand", "Send a frame only when capture-still asks", FALSE, flags));
}

static void ts_camera_pad_init(TsCameraPad *pad) {
  g_cond_init(&pad->wake);
  pad->role = TS_OPEN_ROLE;
  pad->flushing = TRUE;
  pad->pool_buffers = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
  GST_OBJECT_FLAG_SET(pad, GST_PAD_FLAG_NEED_PARENT);
  gst_pad_set_activatemode_function(GST_PAD(pad), activate_mode);
  gst_pad_set_event_function(GST_PAD(pad), handle_event);
  gst_pad_set_query_function(GST_PAD(pad), handle_query);
}

GstPad *ts_pad_new(TsState *state, GstPadTemplate *template, const char *name) {
  TsCameraPad *pad =
      g_object_new(TS_TYPE_CAMERA_PAD, "name", name, "direction", GST_PAD_SRC, "template", template, NULL);
  pad->state = state;
  return GST_PAD(pad);
}
