/* tscamerasrc as GObject and GStreamer see it: properties, pads and states. */
#include "debug.h"
#include "metadata.h"
#include "negotiation.h"
#include "pad.h"
#include "supervisor.h"
#include "taps.h"
#include "timeline.h"
#include "tscamera.h"
#include "uri.h"

#include <gst/allocators/allocators.h>
#include <stdio.h>

#define TEMPLATE_CAPS                                                                                                  \
  "video/x-raw; image/jpeg; video/x-h264; video/x-bayer; video/x-raw(" GST_CAPS_FEATURE_MEMORY_DMABUF ")"

enum { PROP_STATS = TS_PROPERTY_COUNT + 1, PROP_VIDEO_DIRECTION };

typedef TsState TsCameraSrcPrivate;

static void child_proxy_init(GstChildProxyInterface *iface);

G_DEFINE_TYPE_WITH_CODE(TsCameraSrc, ts_camera_src, GST_TYPE_ELEMENT,
                        G_ADD_PRIVATE(TsCameraSrc) G_IMPLEMENT_INTERFACE(GST_TYPE_CHILD_PROXY, child_proxy_init)
                            G_IMPLEMENT_INTERFACE(GST_TYPE_URI_HANDLER, ts_uri_handler_init)
                                G_IMPLEMENT_INTERFACE(GST_TYPE_VIDEO_DIRECTION, NULL))

static TsState *state_of(gpointer self) {
  return ts_camera_src_get_instance_private(self);
}

static TsPropertyId property_of(guint number) {
  return number == PROP_VIDEO_DIRECTION ? TS_PROPERTY_ORIENTATION : ts_properties[number - 1].stored_as;
}

static void set_property(GObject *object, guint number, const GValue *value, G_GNUC_UNUSED GParamSpec *spec) {
  TsState *state = state_of(object);
  TS_LOCKED(state);
  ts_store_set(&state->store, property_of(number), value, state->streaming, state->channel);
}

static void get_property(GObject *object, guint number, GValue *value, GParamSpec *spec) {
  TsState *state = state_of(object);
  TS_LOCKED(state);
  if (number == PROP_STATS) {
    const TsStats *stats = &state->stats;
    g_value_take_boxed(value, gst_structure_new("application/x-tscamera-stats", "frames", G_TYPE_UINT64, stats->frames,
                                                "drops", G_TYPE_UINT64, stats->drops, "copies", G_TYPE_UINT64,
                                                stats->copies, "restarts", G_TYPE_UINT64, stats->restarts, NULL));
    return;
  }
  if (property_of(number) == TS_PROPERTY_DEVICE_NAME) {
    g_value_set_string(value, state->model);
    return;
  }
  g_param_value_set_default(spec, value);
  ts_store_get(&state->store, property_of(number), value);
}

static GstPad *add_pad(GstElement *element, GstPadTemplate *template, const char *name) {
  TsState *state = state_of(element);
  g_autoptr(GstPad) pad = gst_object_ref_sink(ts_pad_new(state, template, name));
  g_mutex_lock(&state->lock);
  g_ptr_array_add(state->pads, pad);
  g_mutex_unlock(&state->lock);
  if (gst_element_add_pad(element, pad))
    return pad;
  TS_LOCKED(state);
  g_ptr_array_remove(state->pads, pad);
  return NULL;
}

static GstPad *request_new_pad(GstElement *element, GstPadTemplate *template, const char *wanted,
                               G_GNUC_UNUSED const GstCaps *caps) {
  guint number = 0;
  gboolean is_named = wanted && sscanf(wanted, "src_%u", &number) == 1;
  for (;; number++) {
    g_autofree char *name = g_strdup_printf("src_%u", number);
    g_autoptr(GstPad) existing = gst_element_get_static_pad(element, name);
    if (existing && !is_named)
      continue;
    GstPad *pad = existing ? NULL : add_pad(element, template, name);
    if (pad)
      gst_child_proxy_child_added(GST_CHILD_PROXY(element), G_OBJECT(pad), name);
    return pad;
  }
}

static void release_pad(GstElement *element, GstPad *pad) {
  TsState *state = state_of(element);
  gst_pad_set_active(pad, FALSE);
  g_mutex_lock(&state->lock);
  ts_pad_withdraw(TS_CAMERA_PAD(pad));
  g_ptr_array_remove(state->pads, pad);
  g_mutex_unlock(&state->lock);
  gst_child_proxy_child_removed(GST_CHILD_PROXY(element), G_OBJECT(pad), GST_PAD_NAME(pad));
  gst_element_remove_pad(element, pad);
}

static gboolean begin_streaming(TsState *state) {
  g_mutex_lock(&state->lock);
  gboolean needs_reopening = state->failed || state->abandoned ||
                             state->opened_name_serial != state->store.values[TS_PROPERTY_CAMERA_NAME].serial;
  g_mutex_unlock(&state->lock);
  if (needs_reopening) {
    ts_supervisor_stop(state);
    if (!ts_supervisor_start(state))
      return FALSE;
  }
  gst_object_sync_values(GST_OBJECT(state->element), 0);

  TS_LOCKED(state);
  state->streaming = TRUE;
  state->stats = (TsStats){0};
  state->group_id = gst_util_group_id_next();
  /* All at once, before any pad's thread runs: the camera is configured once, for all of them. */
  for (guint i = 0; i < state->pads->len; i++) {
    ts_pad_announce(state->pads->pdata[i]);
    ts_pad_expect_format(state->pads->pdata[i]);
  }
  return TRUE;
}

static void end_streaming(TsState *state) {
  TS_LOCKED(state);
  state->streaming = FALSE;
  g_clear_pointer(&state->store.metadata, g_free);
  ts_taps_close(state);
  ts_channel_send(state->channel, .type = TS_COMMAND_STOP);
}

static void set_playing(TsState *state, gboolean playing) {
  TS_LOCKED(state);
  state->playing = playing;
  if (!playing) {
    ts_channel_send(state->channel, .type = TS_COMMAND_PAUSE);
    return;
  }
  state->play_time = ts_monotonic_now();
  state->is_starting = TRUE;
  ts_channel_send(state->channel, TS_COMMAND_PLAY, .play = {++state->epoch});
  ts_channel_wake(state->channel);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change) {
  TsState *state = state_of(element);
  if ((change == GST_STATE_CHANGE_NULL_TO_READY && !ts_supervisor_start(state)) ||
      (change == GST_STATE_CHANGE_READY_TO_PAUSED && !begin_streaming(state)))
    return GST_STATE_CHANGE_FAILURE;
  if (change == GST_STATE_CHANGE_PAUSED_TO_PLAYING || change == GST_STATE_CHANGE_PLAYING_TO_PAUSED)
    set_playing(state, change == GST_STATE_CHANGE_PAUSED_TO_PLAYING);

  GstStateChangeReturn result = GST_ELEMENT_CLASS(ts_camera_src_parent_class)->change_state(element, change);

  if (change == GST_STATE_CHANGE_READY_TO_PAUSED && result != GST_STATE_CHANGE_FAILURE)
    ts_await_formats(state);
  if (change == GST_STATE_CHANGE_PAUSED_TO_READY)
    end_streaming(state);
  if (change == GST_STATE_CHANGE_READY_TO_NULL)
    ts_supervisor_stop(state);
  gboolean ends_paused = GST_STATE_TRANSITION_NEXT(change) == GST_STATE_PAUSED;
  return result != GST_STATE_CHANGE_FAILURE && ends_paused ? GST_STATE_CHANGE_NO_PREROLL : result;
}

static gboolean pass_event(GstElement *element, GstPad *pad, gpointer data) {
  GstEvent *event = gst_event_ref(data);
  TsState *state = state_of(element);
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START || GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    ts_pad_flush(TS_CAMERA_PAD(pad), event);
  } else if (GST_EVENT_IS_SERIALIZED(event)) {
    /* Through the queue, so that EOS follows the last frame and the caller never waits for downstream. */
    TS_LOCKED(state);
    ts_pad_queue_event(TS_CAMERA_PAD(pad), event);
  } else {
    gst_pad_push_event(pad, event);
  }
  return TRUE;
}

static gboolean send_event(GstElement *element, GstEvent *taken) {
  g_autoptr(GstEvent) event = taken;
  TsState *state = state_of(element);
  g_mutex_lock(&state->lock);
  gboolean streaming = state->streaming;
  g_mutex_unlock(&state->lock);
  GstEventType type = GST_EVENT_TYPE(event);
  gboolean is_ours_alone = type == GST_EVENT_STREAM_START || type == GST_EVENT_CAPS || type == GST_EVENT_SEGMENT;
  if (!streaming || !GST_EVENT_IS_DOWNSTREAM(event) || is_ours_alone)
    return FALSE;
  return gst_element_foreach_src_pad(element, pass_event, event);
}

/**
 * ts_camera_src_capture_still:
 * @self: the element
 *
 * Asks for one frame on each pad whose on-demand property is set. The action signal capture-still does the same.
 *
 * Returns: whether there is such a pad, and the element is paused or playing
 */
gboolean ts_camera_src_capture_still(TsCameraSrc *self) {
  g_return_val_if_fail(TS_CAMERA_IS_SRC(self), FALSE);
  TsState *state = state_of(self);
  TS_LOCKED(state);
  for (guint i = 0; !state->failed && i < state->pads->len; i++) {
    const TsCameraPad *pad = state->pads->pdata[i];
    if (pad->id != 0 && pad->announced_on_demand && !pad->ended && !pad->unlinked) {
      ts_channel_send(state->channel, .type = TS_COMMAND_CAPTURE_STILL);
      return TRUE;
    }
  }
  return FALSE;
}

/**
 * ts_camera_src_unset_control:
 * @self: the element
 * @name: a property that is a camera control
 *
 * Makes the control as if it had never been set. The action signal unset-control does the same.
 *
 * Returns: whether there is such a control
 */
gboolean ts_camera_src_unset_control(TsCameraSrc *self, const char *name) {
  g_return_val_if_fail(TS_CAMERA_IS_SRC(self), FALSE);
  TsState *state = state_of(self);
  TS_LOCKED(state);
  for (TsPropertyId id = 0; id < TS_CONTROL_COUNT; id++) {
    if (ts_properties[id].is_property && g_strcmp0(ts_properties[id].name, name) == 0) {
      ts_store_set(&state->store, id, NULL, state->streaming, state->channel);
      return TRUE;
    }
  }
  return FALSE;
}

/**
 * ts_camera_src_open_metadata:
 * @self: the element
 *
 * Opens a SOCK_SEQPACKET socket with a packet of metadata for each frame, until the stream ends or stops. It serves
 * bindings that must not run on streaming threads; the format is private to tscamera/gstreamer.
 *
 * Returns: a descriptor for the caller to close, or -1
 */
int ts_camera_src_open_metadata(TsCameraSrc *self) {
  g_return_val_if_fail(TS_CAMERA_IS_SRC(self), -1);
  TsState *state = state_of(self);
  TS_LOCKED(state);
  return ts_taps_open(state);
}

/**
 * ts_camera_src_serialize_property:
 * @self: the element
 * @name: one of its properties
 *
 * Reads a property, for bindings that know neither GstValueArray nor enums that are not in the typelib.
 *
 * Returns: (transfer full): its value as GStreamer writes it, after its type
 */
char *ts_camera_src_serialize_property(TsCameraSrc *self, const char *name) {
  g_return_val_if_fail(TS_CAMERA_IS_SRC(self), NULL);
  g_auto(GValue) value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(self), name, &value);
  return ts_value_serialize(&value);
}

static void finalize(GObject *object) {
  TsState *state = state_of(object);
  ts_supervisor_stop(state);
  ts_taps_close(state);
  ts_store_clear(&state->store);
  g_free(state->model);
  g_ptr_array_unref(state->pads);
  g_cond_clear(&state->changed);
  g_mutex_clear(&state->lock);
  G_OBJECT_CLASS(ts_camera_src_parent_class)->finalize(object);
}

static void add_template(GstElementClass *class, const char *name, GstPadPresence presence) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(TEMPLATE_CAPS);
  gst_element_class_add_pad_template(
      class, gst_pad_template_new_with_gtype(name, GST_PAD_SRC, presence, caps, TS_TYPE_CAMERA_PAD));
}

static void ts_camera_src_class_init(TsCameraSrcClass *class) {
  ts_debug_init();
  ts_metadata_register();

  GObjectClass *object_class = G_OBJECT_CLASS(class);
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  ts_properties_install(object_class);
  g_object_class_override_property(object_class, PROP_VIDEO_DIRECTION, "video-direction");
  g_object_class_install_property(object_class, PROP_STATS,
                                  g_param_spec_boxed("stats", "stats",
                                                     "Counts of frames, drops, copies and restarts since the start",
                                                     GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
  g_signal_new_class_handler("capture-still", G_TYPE_FROM_CLASS(class), G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION,
                             G_CALLBACK(ts_camera_src_capture_still), NULL, NULL, NULL, G_TYPE_BOOLEAN, 0);
  g_signal_new_class_handler("unset-control", G_TYPE_FROM_CLASS(class), G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION,
                             G_CALLBACK(ts_camera_src_unset_control), NULL, NULL, NULL, G_TYPE_BOOLEAN, 1,
                             G_TYPE_STRING);

  GstElementClass *element_class = GST_ELEMENT_CLASS(class);
  element_class->request_new_pad = request_new_pad;
  element_class->release_pad = release_pad;
  element_class->change_state = change_state;
  element_class->send_event = send_event;
  add_template(element_class, "src", GST_PAD_ALWAYS);
  add_template(element_class, "src_%u", GST_PAD_REQUEST);
  gst_element_class_set_static_metadata(element_class, "tscamera source", "Source/Video",
                                        "Captures from webcams, capture cards and raw sensors", "The tscamera authors");
}

static void ts_camera_src_init(TsCameraSrc *self) {
  TsState *state = state_of(self);
  state->element = GST_ELEMENT(self);
  g_mutex_init(&state->lock);
  g_cond_init(&state->changed);
  state->pads = g_ptr_array_new();
  state->max_latency = GST_CLOCK_TIME_NONE;
  GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SOURCE);
  add_pad(state->element, gst_element_get_pad_template(state->element, "src"), "src");
}

static GObject *child_by_index(GstChildProxy *proxy, guint index) {
  TsState *state = state_of(proxy);
  TS_LOCKED(state);
  return index < state->pads->len ? gst_object_ref(state->pads->pdata[index]) : NULL;
}

static guint children_count(GstChildProxy *proxy) {
  TsState *state = state_of(proxy);
  TS_LOCKED(state);
  return state->pads->len;
}

static void child_proxy_init(GstChildProxyInterface *iface) {
  iface->get_child_by_index = child_by_index;
  iface->get_children_count = children_count;
}
