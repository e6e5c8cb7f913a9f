#include "provider.h"
#include "child.h"
#include "debug.h"
#include "device.h"

#include <unistd.h>

#define V4L2_PROVIDER "v4l2deviceprovider"
/* Their provider hears of a new device from udev, a moment before or after we do. */
#define SETTLING_MS 300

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

/* Keeps a list of TsListing up to date. */
static GList *note_camera(GList *cameras, const TsDeviceReport *report) {
  for (GList *entry = cameras; entry; entry = entry->next) {
    if (g_str_equal(((TsListing *)entry->data)->id, report->id)) {
      ts_listing_free(entry->data);
      cameras = g_list_delete_link(cameras, entry);
      break;
    }
  }
  TsListing *camera = report->present ? ts_listing_new(report) : NULL;
  return camera ? g_list_append(cameras, camera) : cameras;
}

/* We list v4l2src's devices with ours, so that a webcam shows once. */
static GList *all_devices(GList *cameras, GstDeviceProvider *v4l2) {
  g_autolist(GstDevice) theirs = v4l2 ? gst_device_provider_get_devices(v4l2) : NULL;
  return ts_devices_merge(cameras, theirs);
}

static GList *probe(GstDeviceProvider *provider) {
  g_autoptr(GstDeviceProvider) v4l2 = gst_device_provider_factory_get_by_name(V4L2_PROVIDER);
  g_autolist(TsListing) cameras = NULL;
  TsChild child;
  if (!spawn_monitor(TS_CAMERA_PROVIDER(provider), &child, FALSE))
    return all_devices(NULL, v4l2);
  gint64 deadline = g_get_monotonic_time() + TS_CHILD_START_SECONDS * G_USEC_PER_SEC;
  while (g_get_monotonic_time() < deadline) {
    TsReport report;
    TsReceived received = receive(&child, 100, &report);
    if (received == TS_RECEIVED_NOTHING)
      continue;
    if (received != TS_RECEIVED_REPORT || report.type != TS_REPORT_DEVICE)
      break;
    cameras = note_camera(cameras, &report.device);
  }
  g_free(ts_child_stop(&child, FALSE));
  return all_devices(cameras, v4l2);
}

static gint compare_devices(gconstpointer first, gconstpointer second) {
  return !ts_device_equal(GST_DEVICE(first), GST_DEVICE(second));
}

/* Takes both lists, and gives the devices that are now added. Those that have not changed stay as they are. */
static GList *publish(GstDeviceProvider *provider, GList *added, GList *wanted) {
  g_list_foreach(wanted, (GFunc)(void (*)(void))gst_object_ref_sink, NULL);
  for (GList *old = added; old; old = old->next)
    if (!g_list_find_custom(wanted, old->data, compare_devices))
      gst_device_provider_device_remove(provider, old->data);
  for (GList *entry = wanted; entry; entry = entry->next) {
    GList *old = g_list_find_custom(added, entry->data, compare_devices);
    if (old)
      gst_object_replace((GstObject **)&entry->data, old->data);
    else
      gst_device_provider_device_add(provider, entry->data);
  }
  g_list_free_full(added, gst_object_unref);
  return wanted;
}

/* Sets what the watcher has to tell, and answers whether it should go on. */
static gboolean check_in(TsCameraProvider *self, TsChannel *channel, gboolean listed) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  self->channel = channel;
  self->listed |= listed;
  g_cond_broadcast(&self->changed);
  return !self->closing;
}

static void wake_watcher(TsCameraProvider *self) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  ts_channel_wake(self->channel);
}

/* Follows the process's reports, until it or the provider ends. */
static void follow(TsCameraProvider *self, TsChild *child, GstDeviceProvider *v4l2) {
  g_autolist(TsListing) cameras = NULL;
  g_autolist(GstDevice) added = NULL;
  gboolean listed = FALSE, has_news = FALSE;
  while (check_in(self, child->channel, listed)) {
    TsReport report;
    gint64 before = g_get_monotonic_time();
    TsReceived received = receive(child, listed && has_news ? SETTLING_MS : -1, &report);
    if (received == TS_RECEIVED_END || received == TS_RECEIVED_GARBAGE) {
      GST_WARNING_OBJECT(self, "The Node process has gone; cameras are no longer watched");
      break;
    }
    gboolean is_report = received == TS_RECEIVED_REPORT;
    if (is_report && report.type == TS_REPORT_DEVICE)
      cameras = note_camera(cameras, &report.device);
    /* A camera that has gone goes at once, since one that comes straight back is a new device. */
    gboolean is_due = is_report ? report.type == TS_REPORT_LISTED ||
                                      (listed && report.type == TS_REPORT_DEVICE && !report.device.present)
                                : has_news && g_get_monotonic_time() - before >= SETTLING_MS * 1000;
    if (is_due)
      added = publish(GST_DEVICE_PROVIDER(self), added, all_devices(cameras, v4l2));
    listed |= is_due && is_report;
    has_news = !is_due;
  }
  /* With no process, their devices are still worth listing. */
  if (!listed)
    added = publish(GST_DEVICE_PROVIDER(self), added, all_devices(NULL, v4l2));
}

static gpointer watch(gpointer data) {
  TsCameraProvider *self = data;
  g_autoptr(GstDeviceProvider) v4l2 = gst_device_provider_factory_get_by_name(V4L2_PROVIDER);
  g_autoptr(GstBus) bus = v4l2 ? gst_device_provider_get_bus(v4l2) : NULL;
  gboolean is_v4l2_started = v4l2 && gst_device_provider_start(v4l2);
  gulong handler = 0;
  if (bus) {
    gst_bus_enable_sync_message_emission(bus);
    handler = g_signal_connect_swapped(bus, "sync-message", G_CALLBACK(wake_watcher), self);
  }
  TsChild child;
  gboolean spawned = spawn_monitor(self, &child, TRUE);
  if (spawned)
    follow(self, &child, v4l2);
  else
    g_list_free_full(publish(GST_DEVICE_PROVIDER(self), NULL, all_devices(NULL, v4l2)), gst_object_unref);
  check_in(self, NULL, TRUE);
  if (spawned)
    g_free(ts_child_stop(&child, FALSE));
  if (bus) {
    g_signal_handler_disconnect(bus, handler);
    gst_bus_disable_sync_message_emission(bus);
  }
  if (is_v4l2_started)
    gst_device_provider_stop(v4l2);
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
  gst_device_provider_hide_provider(GST_DEVICE_PROVIDER(self), V4L2_PROVIDER);
}
