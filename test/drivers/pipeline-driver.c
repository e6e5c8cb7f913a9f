/*
 * A GStreamer application that tests steer. It takes a launch line, reads tab-separated commands on standard input,
 * and prints replies, bus messages and what reaches each element named sink* as lines of JSON.
 */
#include "probe.h"

#include <gst/controller/controller.h>
#include <stdio.h>

#ifdef WITH_SHELL
#include "tscamera.h"
#endif

#define FRAME_WAIT_SECONDS 60

static GstElement *pipeline;
static GHashTable *probes;

static GstBusSyncReply see_message(G_GNUC_UNUSED GstBus *bus, GstMessage *message, G_GNUC_UNUSED gpointer data) {
  GstMessageType type = GST_MESSAGE_TYPE(message);
  if (type == GST_MESSAGE_ERROR || type == GST_MESSAGE_WARNING) {
    g_autoptr(GError) error = NULL;
    (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(message, &error, NULL);
    g_autofree char *text = json_text(g_strdup(error->message));
    emit("\"kind\":\"%s\",\"source\":\"%s\",\"domain\":\"%s\",\"code\":%d,\"text\":%s", GST_MESSAGE_TYPE_NAME(message),
         GST_MESSAGE_SRC_NAME(message), g_quark_to_string(error->domain), error->code, text);
  } else if (type == GST_MESSAGE_ELEMENT) {
    g_autofree char *text = json_text(gst_structure_to_string(gst_message_get_structure(message)));
    emit("\"kind\":\"element\",\"text\":%s", text);
  } else if (type == GST_MESSAGE_EOS) {
    emit("\"kind\":\"finished\"");
  }
  gst_message_unref(message);
  return GST_BUS_DROP;
}

static GstElement *element_named(const char *name) {
  GstElement *element = gst_bin_get_by_name(GST_BIN(pipeline), name);
  if (!element)
    g_error("No element %s", name);
  return element;
}

static char *set_state(char **words) {
  g_autoptr(GEnumClass) states = g_type_class_ref(GST_TYPE_STATE);
  GstState state = g_enum_get_value_by_nick(states, words[1])->value;
  return g_strdup(gst_element_state_change_return_get_name(gst_element_set_state(pipeline, state)));
}

/* ELEMENT::PROPERTY or ELEMENT::PAD::PROPERTY, then a value to set it. */
static char *access_property(char **words) {
  g_autoptr(GObject) object = NULL;
  GParamSpec *spec;
  g_assert_true(gst_child_proxy_lookup(GST_CHILD_PROXY(pipeline), words[1], &object, &spec));
  if (words[2]) {
    gst_util_set_object_arg(object, spec->name, words[2]);
    return NULL;
  }
  g_auto(GValue) value = G_VALUE_INIT;
  g_object_get_property(object, spec->name, g_value_init(&value, spec->value_type));
  return GST_VALUE_HOLDS_STRUCTURE(&value) ? gst_structure_to_string(gst_value_get_structure(&value))
                                           : gst_value_serialize(&value);
}

static char *send_eos(G_GNUC_UNUSED char **words) {
  return g_strdup_printf("%d", gst_element_send_event(pipeline, gst_event_new_eos()));
}

static char *flush(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]);
  gst_element_send_event(element, gst_event_new_flush_start());
  gst_element_send_event(element, gst_event_new_flush_stop(FALSE));
  return NULL;
}

static char *reconfigure(char **words) {
  g_autoptr(GstElement) sink = element_named(words[1]);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(sink, "sink");
  gst_pad_push_event(pad, gst_event_new_reconfigure());
  return NULL;
}

static char *capture_still(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]);
  gboolean accepted;
  g_signal_emit_by_name(element, "capture-still", &accepted);
  return g_strdup_printf("%d", accepted);
}

static char *unset_control(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]);
  gboolean is_known;
  g_signal_emit_by_name(element, "unset-control", words[2], &is_known);
  return g_strdup_printf("%d", is_known);
}

static char *query_latency(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]);
  g_autoptr(GstQuery) query = gst_query_new_latency();
  gboolean live;
  GstClockTime min, max;
  g_assert_true(gst_element_query(element, query));
  gst_query_parse_latency(query, &live, &min, &max);
  return g_strdup_printf("%d %" G_GINT64_FORMAT " %" G_GINT64_FORMAT, live, min, max);
}

static char *query_caps(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "src");
  g_autoptr(GstCaps) caps = gst_pad_query_caps(pad, NULL);
  return gst_caps_to_string(caps);
}

/* The running time, and the base time. */
static char *tell_time(G_GNUC_UNUSED char **words) {
  return g_strdup_printf("%" G_GINT64_FORMAT " %" G_GINT64_FORMAT, gst_element_get_current_running_time(pipeline),
                         gst_element_get_base_time(pipeline));
}

static char *use_wall_clock(G_GNUC_UNUSED char **words) {
  g_autoptr(GstClock) clock =
      gst_object_ref_sink(g_object_new(GST_TYPE_SYSTEM_CLOCK, "clock-type", GST_CLOCK_TYPE_REALTIME, NULL));
  gst_pipeline_use_clock(GST_PIPELINE(pipeline), clock);
  return NULL;
}

/* RATE: at 0 the pipeline's clock stands at zero, and at 1 it shows the system's uptime. */
static char *set_clock_rate(char **words) {
  static GstClock *clock;
  if (!clock) {
    clock = gst_object_ref_sink(g_object_new(GST_TYPE_SYSTEM_CLOCK, NULL));
    GST_OBJECT_FLAG_SET(clock, GST_OBJECT_FLAG_MAY_BE_LEAKED);
    gst_pipeline_use_clock(GST_PIPELINE(pipeline), clock);
  }
  gst_clock_set_calibration(clock, 0, 0, atoi(words[1]), 1);
  return NULL;
}

/* ELEMENT PROPERTY FROM TO SECONDS */
static char *animate(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]);
  g_autoptr(GstControlSource) source = gst_interpolation_control_source_new();
  g_object_set(source, "mode", GST_INTERPOLATION_MODE_LINEAR, NULL);
  GstTimedValueControlSource *values = GST_TIMED_VALUE_CONTROL_SOURCE(source);
  gst_timed_value_control_source_set(values, 0, g_ascii_strtod(words[3], NULL));
  gst_timed_value_control_source_set(values, atoi(words[5]) * GST_SECOND, g_ascii_strtod(words[4], NULL));
  GstObject *object = GST_OBJECT(element);
  gst_object_add_control_binding(object, gst_direct_control_binding_new_absolute(object, words[2], source));
  return NULL;
}

/* ELEMENT TARGET: requests a pad and links it. Gives the pad's name. */
static char *request_pad(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]), target = element_named(words[2]);
  g_autoptr(GstPad) pad = gst_element_request_pad_simple(element, "src_%u");
  g_autoptr(GstPad) sink = gst_element_get_static_pad(target, "sink");
  gst_pad_link(pad, sink);
  return gst_pad_get_name(pad);
}

static char *release_pad(char **words) {
  g_autoptr(GstElement) element = element_named(words[1]);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, words[2]);
  gst_element_release_request_pad(element, pad);
  return NULL;
}

/* SINK ACTION [ARGUMENT] */
static char *steer_probe(char **words) {
  Probe *probe = g_hash_table_lookup(probes, words[1]);
  const char *action = words[2];
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&probe->lock);
  probe->reads_video_meta |= g_str_equal(action, "read-video-meta");
  probe->offers_pool |= g_str_equal(action, "offer-pool");
  probe->quiet |= g_str_equal(action, "quiet");
  if (g_str_equal(action, "hold"))
    probe->to_hold = atoi(words[3]);
  if (g_str_equal(action, "let-go")) {
    guint changed = probe_count_changed(probe), held = probe->held->len;
    g_ptr_array_set_size(probe->held, probe->to_hold = 0);
    g_ptr_array_set_size(probe->held_sums, 0);
    return g_strdup_printf("%u %u", held, changed);
  }
  if (g_str_equal(action, "save"))
    probe->save_path = g_strdup(words[3]);
  guint64 wanted = probe->frames + (g_str_equal(action, "wait") ? atoi(words[3]) : probe->save_path != NULL);
  gint64 deadline = g_get_monotonic_time() + FRAME_WAIT_SECONDS * G_USEC_PER_SEC;
  for (guint64 seen = probe->frames; probe->frames < wanted;) {
    if (!g_cond_wait_until(&probe->frame_came, &probe->lock, deadline))
      g_error("No frame reached %s", probe->name);
    deadline += probe->frames > seen ? G_USEC_PER_SEC : 0;
  }
  return g_strdup_printf("%" G_GUINT64_FORMAT, probe->frames);
}

static const struct {
  const char *name;
  char *(*run)(char **words);
} commands[] = {
    {"state", set_state},     {"property", access_property},  {"eos", send_eos},
    {"flush", flush},         {"reconfigure", reconfigure},   {"capture-still", capture_still},
    {"unset", unset_control}, {"latency", query_latency},     {"caps", query_caps},
    {"time", tell_time},      {"wall-clock", use_wall_clock}, {"clock-rate", set_clock_rate},
    {"animate", animate},     {"request-pad", request_pad},   {"release-pad", release_pad},
    {"probe", steer_probe},
};

static void run_command(char *line) {
  g_auto(GStrv) words = g_strsplit(g_strchomp(line), "\t", -1);
  for (gsize i = 0; i < G_N_ELEMENTS(commands); i++) {
    if (g_str_equal(commands[i].name, words[0])) {
      g_autofree char *reply = json_text(commands[i].run(words));
      emit("\"kind\":\"reply\",\"text\":%s", reply);
      return;
    }
  }
  g_error("No command %s", words[0]);
}

static void launch(const char *description) {
  g_autoptr(GError) error = NULL;
  pipeline = gst_object_ref_sink(gst_parse_launch_full(description, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error));
  if (error)
    g_error("%s", error->message);
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  gst_bus_set_sync_handler(bus, see_message, NULL, NULL);
  probes = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)probe_free);
  for (GList *child = GST_BIN_CHILDREN(pipeline); child; child = child->next) {
    if (g_str_has_prefix(GST_OBJECT_NAME(child->data), "sink")) {
      Probe *probe = probe_new(child->data);
      g_hash_table_insert(probes, probe->name, probe);
    }
  }
}

int main(int count, char **arguments) {
  g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
  gst_init(&count, &arguments);
#ifdef WITH_SHELL
  ts_camera_register();
#endif
  launch(arguments[1]);
  static char line[256 * 1024];
  while (fgets(line, sizeof line, stdin))
    run_command(line);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
  /* After the element, so that held buffers outlive it. */
  g_hash_table_unref(probes);
  gst_deinit();
  return 0;
}
