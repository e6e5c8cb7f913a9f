#include "device.h"
#include "tscamera.h"

struct _TsCameraDevice {
  GstDevice parent;
  char *id; /* NULL where the twin makes the element. */
  char *path;
  GstDevice *twin; /* Or NULL. */
};

G_DEFINE_TYPE(TsCameraDevice, ts_camera_device, GST_TYPE_DEVICE)

static gboolean reconfigure_element(GstDevice *device, GstElement *element) {
  TsCameraDevice *self = TS_CAMERA_DEVICE(device);
  if (!self->id || !TS_CAMERA_IS_SRC(element))
    return self->twin && gst_device_reconfigure_element(self->twin, element);
  g_object_set(element, "camera-name", self->id, NULL);
  return TRUE;
}

static GstElement *create_element(GstDevice *device, const char *name) {
  TsCameraDevice *self = TS_CAMERA_DEVICE(device);
  if (!self->id)
    return gst_device_create_element(self->twin, name);
  GstElement *element = gst_element_factory_make("tscamerasrc", name);
  reconfigure_element(device, element);
  return element;
}

static void get_path(GObject *object, G_GNUC_UNUSED guint id, GValue *value, G_GNUC_UNUSED GParamSpec *spec) {
  g_value_set_string(value, TS_CAMERA_DEVICE(object)->path);
}

static void finalize(GObject *object) {
  TsCameraDevice *self = TS_CAMERA_DEVICE(object);
  g_free(self->id);
  g_free(self->path);
  gst_clear_object(&self->twin);
  G_OBJECT_CLASS(ts_camera_device_parent_class)->finalize(object);
}

static void ts_camera_device_class_init(TsCameraDeviceClass *class) {
  G_OBJECT_CLASS(class)->finalize = finalize;
  G_OBJECT_CLASS(class)->get_property = get_path;
  GST_DEVICE_CLASS(class)->create_element = create_element;
  GST_DEVICE_CLASS(class)->reconfigure_element = reconfigure_element;
  g_object_class_install_property(G_OBJECT_CLASS(class), 1,
                                  g_param_spec_string("device-path", "device-path", "Its device node", NULL,
                                                      G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
}

static void ts_camera_device_init(G_GNUC_UNUSED TsCameraDevice *device) {}

static char *path_of(GstDevice *device) {
  char *path = NULL;
  g_object_get(device, "device-path", &path, NULL);
  return path;
}

/* Sizes and rates come from the same driver, so only a kind of frame can be missing. */
static gboolean offers_all_of(const GstCaps *ours, GstDevice *twin) {
  g_autoptr(GstCaps) theirs = gst_device_get_caps(twin);
  for (guint i = 0; theirs && i < gst_caps_get_size(theirs); i++) {
    const GstStructure *structure = gst_caps_get_structure(theirs, i);
    g_autoptr(GstCaps) kind = gst_caps_new_empty_simple(gst_structure_get_name(structure));
    if (gst_structure_has_field(structure, "format"))
      gst_caps_set_value(kind, "format", gst_structure_get_value(structure, "format"));
    if (!gst_caps_can_intersect(kind, ours))
      return FALSE;
  }
  return TRUE;
}

/* Either may be NULL. */
static GstDevice *device_new(const GstStructure *camera, GstDevice *twin) {
  g_autofree char *id = NULL, *model = NULL, *path = NULL;
  g_autoptr(GstCaps) caps = NULL;
  g_autoptr(GstStructure) properties = twin ? gst_device_get_properties(twin) : NULL;
  if (!properties)
    properties = gst_structure_new("tscamera-properties", "device.api", G_TYPE_STRING, "tscamera", NULL);
  if (camera && gst_structure_get(camera, "id", G_TYPE_STRING, &id, "model", G_TYPE_STRING, &model, "path",
                                  G_TYPE_STRING, &path, "caps", GST_TYPE_CAPS, &caps, NULL))
    gst_structure_set(properties, "device.path", G_TYPE_STRING, path, "tscamera.id", G_TYPE_STRING, id, NULL);
  gboolean is_ours = camera && (!twin || offers_all_of(caps, twin));
  g_autofree char *name = twin ? gst_device_get_display_name(twin) : g_strdup(model);
  g_autofree char *class = twin ? gst_device_get_device_class(twin) : g_strdup("Video/Source");
  if (!is_ours)
    gst_caps_take(&caps, gst_device_get_caps(twin));
  TsCameraDevice *device = g_object_new(TS_TYPE_CAMERA_DEVICE, "display-name", name, "device-class", class, "caps",
                                        caps, "properties", properties, NULL);
  device->id = is_ours ? g_strdup(id) : NULL;
  device->path = camera ? g_strdup(path) : path_of(twin);
  device->twin = twin ? gst_object_ref(twin) : NULL;
  return GST_DEVICE(device);
}

static gint compare_to_source(gconstpointer device, gconstpointer path) {
  g_autofree char *own = path_of(GST_DEVICE(device));
  return !gst_device_has_classes(GST_DEVICE(device), "Source") || g_strcmp0(own, path) != 0;
}

GList *ts_devices_new(GList *cameras, GstDeviceProvider *v4l2) {
  g_autolist(GstDevice) theirs = v4l2 ? gst_device_provider_get_devices(v4l2) : NULL;
  g_autoptr(GList) others = g_list_copy(theirs);
  GList *devices = NULL;
  for (GList *entry = cameras; entry; entry = entry->next) {
    GList *twin = g_list_find_custom(others, gst_structure_get_string(entry->data, "path"), compare_to_source);
    devices = g_list_append(devices, device_new(entry->data, twin ? twin->data : NULL));
    others = twin ? g_list_delete_link(others, twin) : others;
  }
  for (GList *entry = others; entry; entry = entry->next) {
    /* Without udev, their provider never hears of an unplug. */
    g_autofree char *path = path_of(entry->data);
    if (path && g_file_test(path, G_FILE_TEST_EXISTS))
      devices = g_list_append(devices, device_new(NULL, entry->data));
  }
  return devices;
}

gint ts_device_compare(gconstpointer first, gconstpointer second) {
  const TsCameraDevice *a = first, *b = second;
  return g_strcmp0(a->id, b->id) != 0 || g_strcmp0(a->path, b->path) != 0 || a->twin != b->twin;
}
