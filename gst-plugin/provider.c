#include "provider.h"
#include "child.h"
#include "debug.h"
#include "tscamera.h"

#include <unistd.h>

struct _TsCameraDevice {
  GstDevice parent;
  char *id;
};

G_DEFINE_TYPE(TsCameraDevice, ts_camera_device, GST_TYPE_DEVICE)

static gboolean reconfigure_element(GstDevice *device, GstElement *element) {
  if (!TS_CAMERA_IS_SRC(element))
    return FALSE;
  g_object_set(element, "camera-name", TS_CAMERA_DEVICE(device)->id, NULL);
  return TRUE;
}

static GstElement *create_element(GstDevice *device, const char *name) {
  GstElement *element = gst_element_factory_make("tscamerasrc", name);
  reconfigure_element(device, element);
  return element;
}

static void device_finalize(GObject *object) {
  g_free(TS_CAMERA_DEVICE(object)->id);
  G_OBJECT_CLASS(ts_camera_device_parent_class)->finalize(object);
}

static void ts_camera_device_class_init(TsCameraDeviceClass *class) {
  G_OBJECT_CLASS(class)->finalize = device_finalize;
  GST_DEVICE_CLASS(class)->create_element = create_element;
  GST_DEVICE_CLASS(class)->reconfigure_element = reconfigure_element;
}

static void ts_camera_device_init(G_GNUC_UNUSED TsCameraDevice *device) {}

/* Floating; NULL if the caps are unreadable. */
static GstDevice *device_new(const TsDeviceReport *report) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(report->caps);
  g_autoptr(GstStructure) properties =
      gst_structure_new("tscamera-properties", "device.api", G_TYPE_STRING, "tscamera", "device.path", G_TYPE_STRING,
                        report->path, "tscamera.id", G_TYPE_STRING, report->id, NULL);
  if (!caps)
    return NULL;
  TsCameraDevice *device = g_object_new(TS_TYPE_CAMERA_DEVICE, "display-name", report->model, "device-class",
                                        "Video/Source", "caps", caps, "properties", properties, NULL);
  device->id = g_strdup(report->id);
  return GST_DEVICE(device);
}

struct _TsCameraProvider {
  GstDeviceProvider parent;
  GThread *watcher; /* Between start and stop, which GStreamer keeps apart. */
  GMutex lock;
  GCond changed;
  TsChannel *channel;       /* lock */
  gboolean listed, closing; /* lock */
};

G_DEFINE_TYPE(TsCameraProvider, ts_camera_provider, GST_TYPE_DEVICE_PROVIDER)

static gboolean spawn_monitor(TsCameraProvider *self, TsChild *child, gboolean watch) {
  g_autoptr(GError) error = NULL;
  if (!ts_child_spawn(child, &error)) {
    GST_WARNING_OBJECT(self, "%s", error->message);
    return FALSE;
  }
  ts_channel_send(child->channel, TS_COMMAND_MONITOR, .monitor = {watch});
  return TRUE;
}

static TsReceived receive(TsChild *child, int timeout_ms, TsReport *report) {
  int fd;
  TsReceived received = ts_channel_receive(child->channel, timeout_ms, report, &fd);
  if (fd >= 0)
    close(fd);
  return received;
}

static GList *probe(GstDeviceProvider *provider) {
  TsChild child;
  if (!spawn_monitor(TS_CAMERA_PROVIDER(provider), &child, FALSE))
    return NULL;
  GList *devices = NULL;
  gint64 deadline = g_get_monotonic_time() + TS_CHILD_START_SECONDS * G_USEC_PER_SEC;
  while (g_get_monotonic_time() < deadline) {
    TsReport report;
    TsReceived received = receive(&child, 100, &report);
    if (received == TS_RECEIVED_NOTHING)
      continue;
    if (received != TS_RECEIVED_REPORT || report.type != TS_REPORT_DEVICE)
      break;
    GstDevice *device = device_new(&report.device);
    if (device)
      devices = g_list_append(devices, device);
  }
  g_free(ts_child_stop(&child, FALSE));
  return devices;
}

/* `known` maps ids to the devices that we have added. */
static void update_device(GstDeviceProvider *provider, GHashTable *known, const TsDeviceReport *report) {
  GstDevice *old = g_hash_table_lookup(known, report->id);
  if (old)
    gst_device_provider_device_remove(provider, old);
  g_hash_table_remove(known, report->id);
  GstDevice *device = report->present ? device_new(report) : NULL;
  if (device) {
    g_hash_table_insert(known, g_strdup(report->id), gst_object_ref_sink(device));
    gst_device_provider_device_add(provider, device);
  }
}

/* Sets what the watcher has to tell, and answers whether it should go on. */
static gboolean check_in(TsCameraProvider *self, TsChannel *channel, gboolean listed) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  self->channel = channel;
  self->listed |= listed;
  g_cond_broadcast(&self->changed);
  return !self->closing;
}

static gpointer watch(gpointer data) {
  TsCameraProvider *self = data;
  g_autoptr(GHashTable) known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, gst_object_unref);
  TsChild child;
  gboolean spawned = spawn_monitor(self, &child, TRUE);
  for (gboolean listed = FALSE; spawned && check_in(self, child.channel, listed);) {
    TsReport report;
    TsReceived received = receive(&child, -1, &report);
    if (received == TS_RECEIVED_END || received == TS_RECEIVED_GARBAGE) {
      GST_WARNING_OBJECT(self, "The Node process has gone; cameras are no longer watched");
      break;
    }
    if (received == TS_RECEIVED_REPORT && report.type == TS_REPORT_DEVICE)
      update_device(GST_DEVICE_PROVIDER(self), known, &report.device);
    listed = received == TS_RECEIVED_REPORT && report.type == TS_REPORT_LISTED;
  }
  check_in(self, NULL, TRUE);
  if (spawned)
    g_free(ts_child_stop(&child, FALSE));
  return NULL;
}

/* Callers expect the cameras that are there to be listed once this returns. */
static gboolean start(GstDeviceProvider *provider) {
  TsCameraProvider *self = TS_CAMERA_PROVIDER(provider);
  gint64 deadline = g_get_monotonic_time() + TS_CHILD_START_SECONDS * G_USEC_PER_SEC;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  self->listed = self->closing = FALSE;
  self->watcher = g_thread_new("tscamera-watch", watch, self);
  while (!self->listed && g_cond_wait_until(&self->changed, &self->lock, deadline)) {
  }
  return TRUE;
}

static void stop(GstDeviceProvider *provider) {
  TsCameraProvider *self = TS_CAMERA_PROVIDER(provider);
  g_mutex_lock(&self->lock);
  self->closing = TRUE;
  ts_channel_wake(self->channel);
  g_mutex_unlock(&self->lock);
  g_thread_join(g_steal_pointer(&self->watcher));
}

static void provider_finalize(GObject *object) {
  TsCameraProvider *self = TS_CAMERA_PROVIDER(object);
  if (self->watcher)
    stop(GST_DEVICE_PROVIDER(self));
  g_cond_clear(&self->changed);
  g_mutex_clear(&self->lock);
  G_OBJECT_CLASS(ts_camera_provider_parent_class)->finalize(object);
}

static void ts_camera_provider_class_init(TsCameraProviderClass *class) {
  ts_debug_init();
  G_OBJECT_CLASS(class)->finalize = provider_finalize;
  GstDeviceProviderClass *provider_class = GST_DEVICE_PROVIDER_CLASS(class);
  provider_class->probe = probe;
  provider_class->start = start;
  provider_class->stop = stop;
  gst_device_provider_class_set_static_metadata(provider_class, "tscamera device provider", "Source/Video",
                                                "Lists the cameras that tscamerasrc can use", "The tscamera authors");
}

static void ts_camera_provider_init(TsCameraProvider *self) {
  g_mutex_init(&self->lock);
  g_cond_init(&self->changed);
}
