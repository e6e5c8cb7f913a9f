#include "uri.h"

#define URI_SCHEME "tscamera"

static GstURIType uri_type(G_GNUC_UNUSED GType type) {
  return GST_URI_SRC;
}

static const char *const *uri_protocols(G_GNUC_UNUSED GType type) {
  static const char *const protocols[] = {URI_SCHEME, NULL};
  return protocols;
}

static char *get_uri(GstURIHandler *handler) {
  g_autofree char *name = NULL;
  g_object_get(handler, "camera-name", &name, NULL);
  g_autofree char *escaped = g_uri_escape_string(name ? name : "", ":/+", FALSE);
  return g_strconcat(URI_SCHEME "://", escaped, NULL);
}

/* All that follows the scheme is the camera's name: a URI parser would take the colon of virtual:sensor for a port. */
static gboolean set_uri(GstURIHandler *handler, const char *uri, GError **error) {
  const char *prefix = URI_SCHEME "://";
  gboolean has_prefix = g_ascii_strncasecmp(uri, prefix, strlen(prefix)) == 0;
  g_autofree char *name = has_prefix ? g_uri_unescape_string(uri + strlen(prefix), NULL) : NULL;
  if (!name) {
    g_set_error(error, GST_URI_ERROR, GST_URI_ERROR_BAD_URI, "A camera's URI is written like %svirtual:pattern",
                prefix);
    return FALSE;
  }
  g_object_set(handler, "camera-name", name, NULL);
  return TRUE;
}

void ts_uri_handler_init(GstURIHandlerInterface *iface) {
  iface->get_type = uri_type;
  iface->get_protocols = uri_protocols;
  iface->get_uri = get_uri;
  iface->set_uri = set_uri;
}
