#include "provider.h"
#include "child.h"
#include "debug.h"
#include "device.h"

#include <unistd.h>

#define V4L2_PROVIDER "v4l2deviceprovider"
/* Between processes. The pause doubles while they die young, so a broken installation costs next to nothing. */
#define FIRST_PAUSE_US (G_USEC_PER_SEC / 10)
#define LONGEST_PAUSE_US (30 * G_USEC_PER_SEC)

struct _TsCameraProvider {
  GstDeviceProvider parent;
  GThread *watcher; /* Between start and stop, which GStreamer keeps apart. */
  GMutex lock;
  GCond changed;
  TsChannel *channel; /* lock */
  gboolean listed;    /* lock */
  gboolean has_news;  /* lock; from v4l2src's provider, since the last pause */
  _Atomic gboolean closing;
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

/* Waits for the process's next list of cameras. FALSE if the process, the provider or the time ends first. */
static gboolean read_cameras(TsCameraProvider *self, TsChannel *channel, gint64 deadline, GList **cameras) {
  while (!self->closing && g_get_monotonic_time() < deadline) {
    TsReport report;
    int fd;
    TsReceived received = ts_channel_receive(channel, deadline == G_MAXINT64 ? -1 : 100, &report, &fd);
    if (fd >= 0)
      close(fd);
    if (received == TS_RECEIVED_NOTHING)
      continue;
    if (received != TS_RECEIVED_REPORT || report.type != TS_REPORT_DEVICE)
      return received == TS_RECEIVED_REPORT && report.type == TS_REPORT_LISTED;
    const TsDeviceReport *camera = &report.device;
    g_autoptr(GstCaps) caps = gst_caps_from_string(camera->caps);
    if (caps)
      *cameras = g_list_append(*cameras, gst_structure_new("camera", "id", G_TYPE_STRING, camera->id, "model",
                                                           G_TYPE_STRING, camera->model, "path", G_TYPE_STRING,
                                                           camera->path, "caps", GST_TYPE_CAPS, caps, NULL));
  }
  return FALSE;
}

static GList *probe(GstDeviceProvider *provider) {
  TsCameraProvider *self = TS_CAMERA_PROVIDER(provider);
  g_autoptr(GstDeviceProvider) v4l2 = gst_device_provider_factory_get_by_name(V4L2_PROVIDER);
  g_autolist(GstStructure) cameras = NULL;
  TsChild child;
  if (spawn_monitor(self, &child, FALSE)) {
    read_cameras(self, child.channel, g_get_monotonic_time() + TS_CHILD_START_SECONDS * G_USEC_PER_SEC, &cameras);
    g_free(ts_child_stop(&child, FALSE));
  }
  return ts_devices_new(cameras, v4l2);
}

/* Takes both lists, and gives the devices that are now added. Those that have not changed stay as they are. */
static GList *publish(GstDeviceProvider *provider, GList *added, GList *wanted) {
  g_list_foreach(wanted, (GFunc)(void (*)(void))gst_object_ref_sink, NULL);
  for (GList *old = added; old; old = old->next)
    if (!g_list_find_custom(wanted, old->data, ts_device_compare))
      gst_device_provider_device_remove(provider, old->data);
  for (GList *entry = wanted; entry; entry = entry->next) {
    GList *old = g_list_find_custom(added, entry->data, ts_device_compare);
    if (old)
      gst_object_replace((GstObject **)&entry->data, old->data);
    else
      gst_device_provider_device_add(provider, entry->data);
  }
  g_list_free_full(added, gst_object_unref);
  return wanted;
}

static void check_in(TsCameraProvider *self, TsChannel *channel, gboolean listed) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  self->channel = channel;
  self->listed = listed;
  g_cond_broadcast(&self->changed);
}

static void ask_again(TsCameraProvider *self) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  ts_channel_send(self->channel, .type = TS_COMMAND_LIST_AGAIN);
  self->has_news = TRUE;
  g_cond_broadcast(&self->changed);
}

/* Runs one process, and publishes each of its lists. If it gives none, v4l2src's devices are still listed. */
static void follow(TsCameraProvider *self, GstDeviceProvider *v4l2, GList **added) {
  TsChild child;
  gboolean spawned = spawn_monitor(self, &child, TRUE);
  TsChannel *channel = spawned ? child.channel : NULL;
  check_in(self, channel, FALSE);
  for (gboolean is_first = TRUE, goes_on = TRUE; goes_on; is_first = FALSE) {
    g_autolist(GstStructure) cameras = NULL;
    goes_on = channel && read_cameras(self, channel, G_MAXINT64, &cameras);
    if (goes_on || (is_first && !self->closing))
      *added = publish(GST_DEVICE_PROVIDER(self), *added, ts_devices_new(cameras, v4l2));
    check_in(self, goes_on ? channel : NULL, TRUE);
  }
  if (spawned)
    g_free(ts_child_stop(&child, FALSE));
}

/* A plug or an unplug ends the pause early. */
static void pause_for(TsCameraProvider *self, gint64 microseconds) {
  gint64 deadline = g_get_monotonic_time() + microseconds;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  while (!self->closing && !self->has_news && g_cond_wait_until(&self->changed, &self->lock, deadline)) {
  }
  self->has_news = FALSE;
}

static void follow_until_closed(TsCameraProvider *self, GstDeviceProvider *v4l2) {
  g_autolist(GstDevice) added = NULL;
  for (gint64 pause = FIRST_PAUSE_US; !self->closing; pause = MIN(2 * pause, LONGEST_PAUSE_US)) {
    gint64 started = g_get_monotonic_time();
    follow(self, v4l2, &added);
    if (g_get_monotonic_time() - started > pause)
      pause = FIRST_PAUSE_US;
    if (!self->closing)
      GST_WARNING_OBJECT(self, "The Node process has gone; starting another");
    pause_for(self, pause);
  }
}

static gpointer watch(gpointer data) {
  TsCameraProvider *self = data;
  g_autoptr(GstDeviceProvider) v4l2 = gst_device_provider_factory_get_by_name(V4L2_PROVIDER);
  g_autoptr(GstBus) bus = v4l2 ? gst_device_provider_get_bus(v4l2) : NULL;
  gboolean is_v4l2_started = v4l2 && gst_device_provider_start(v4l2);
  gulong handler = 0;
  if (bus) {
    gst_bus_enable_sync_message_emission(bus);
    handler = g_signal_connect_swapped(bus, "sync-message", G_CALLBACK(ask_again), self);
  }
  follow_until_closed(self, v4l2);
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
  self->listed = FALSE;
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
  g_cond_broadcast(&self->changed);
  g_mutex_unlock(&self->lock);
  g_thread_join(g_steal_pointer(&self->watcher));
  self->closing = FALSE;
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
