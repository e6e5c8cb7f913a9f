/*
 * An element under a hardware encoder's name, made of the launch line in $STAND_IN. For each frame it prints the kind
 * of memory that it came in. While the file $STAND_IN_STALL exists, it takes no frame.
 * Beside it is a microphone, made of the line in $STAND_IN_MICROPHONE, which autoaudiosrc takes if it is given a rank.
 */
#include <gst/allocators/allocators.h>

typedef GstBin StandIn;
typedef GstBinClass StandInClass;
G_DEFINE_TYPE(StandIn, stand_in, GST_TYPE_BIN)

static GstPadProbeReturn on_frame(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info, G_GNUC_UNUSED gpointer data) {
  GstMemory *memory = gst_buffer_peek_memory(info->data, 0);
  g_printerr("stand-in: %s\n", gst_is_dmabuf_memory(memory) ? "dmabuf" : gst_is_fd_memory(memory) ? "memfd" : "copy");
  while (g_getenv("STAND_IN_STALL") && g_file_test(g_getenv("STAND_IN_STALL"), G_FILE_TEST_EXISTS))
    g_usleep(10000);
  return GST_PAD_PROBE_OK;
}

static void stand_in_init(StandIn *self) {
  GstElement *inner = gst_parse_bin_from_description(g_getenv("STAND_IN") ?: "identity", TRUE, NULL);
  gst_bin_add(self, inner);
  for (const char *const *name = (const char *[]){"sink", "src", NULL}; *name; name++) {
    g_autoptr(GstPad) pad = gst_element_get_static_pad(inner, *name);
    gst_element_add_pad(GST_ELEMENT(self), gst_ghost_pad_new(*name, pad));
    if (GST_PAD_IS_SINK(pad))
      gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, on_frame, NULL, NULL);
  }
}

static void set_property(G_GNUC_UNUSED GObject *self, G_GNUC_UNUSED guint id, G_GNUC_UNUSED const GValue *value,
                         G_GNUC_UNUSED GParamSpec *spec) {}

static void stand_in_class_init(StandInClass *class) {
  G_OBJECT_CLASS(class)->set_property = set_property;
  const char *names[] = {"gop-size", "bitrate"};
  for (guint i = 0; i < G_N_ELEMENTS(names); i++)
    g_object_class_install_property(G_OBJECT_CLASS(class), i + 1,
                                    g_param_spec_uint(names[i], "", "", 0, G_MAXUINT, 0, G_PARAM_WRITABLE));
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(class), "Stand-in", "Encoder", "For tests", "tscamera");
}

typedef GstBin Microphone;
typedef GstBinClass MicrophoneClass;
G_DEFINE_TYPE(Microphone, microphone, GST_TYPE_BIN)

static void microphone_init(Microphone *self) {
  GstElement *inner = gst_parse_bin_from_description(g_getenv("STAND_IN_MICROPHONE") ?: "audiotestsrc", TRUE, NULL);
  gst_bin_add(self, inner);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(inner, "src");
  gst_element_add_pad(GST_ELEMENT(self), gst_ghost_pad_new("src", pad));
}

static void microphone_class_init(MicrophoneClass *class) {
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(class), "Stand-in", "Source/Audio", "For tests", "tscamera");
}

static gboolean init(GstPlugin *plugin) {
  return gst_element_register(plugin, "nvh264enc", GST_RANK_NONE, stand_in_get_type()) &&
         gst_element_register(plugin, "standinmicrophone", GST_RANK_NONE, microphone_get_type());
}

#define PACKAGE "tscamera"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, standin, "A stand-in", init, "0", "MIT/X11", PACKAGE, PACKAGE)
