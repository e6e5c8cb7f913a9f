#include "rtsp.h"

#include <gst/rtsp-server/rtsp-server.h>
#include <stdio.h>

enum { LOGIN_SECONDS = 10, MAX_TEXT = 4096, FIRST_UDP_PORT = 20000, LAST_UDP_PORT = 20999 };

static struct {
  GstRTSPServer *server;
  GMainContext *context;
  int fd, max_clients, clients, last_id;
  GMutex lock; /* For the descriptor and both tables. */
  GCond answered;
  GHashTable *sources, *verdicts;
} rtsp;

typedef struct {
  GstRTSPAuth parent;
} TsAuth;
typedef GstRTSPAuthClass TsAuthClass;
G_DEFINE_TYPE(TsAuth, ts_auth, GST_TYPE_RTSP_AUTH)

static char *encoded(const char *text) {
  return g_base64_encode((const guchar *)text, text ? strnlen(text, MAX_TEXT) : 0);
}

/* The HTTP server's gate decides, so that there is one token check and one count of failures. */
static int ask_gate(GstRTSPContext *context) {
  char *header = NULL;
  gst_rtsp_message_get_header(context->request, GST_RTSP_HDR_AUTHORIZATION, &header, 0);
  g_autofree char *authorization = encoded(header), *query = encoded(context->uri ? context->uri->query : NULL);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rtsp.lock);
  gpointer id = GINT_TO_POINTER(++rtsp.last_id);
  dprintf(rtsp.fd, "login %d %s %s %s\n", rtsp.last_id, gst_rtsp_connection_get_ip(context->conn), authorization,
          query);
  g_hash_table_insert(rtsp.verdicts, id, NULL);
  const gint64 deadline = g_get_monotonic_time() + LOGIN_SECONDS * G_USEC_PER_SEC;
  while (!g_hash_table_lookup(rtsp.verdicts, id) && g_cond_wait_until(&rtsp.answered, &rtsp.lock, deadline))
    ;
  const int status = GPOINTER_TO_INT(g_hash_table_lookup(rtsp.verdicts, id));
  g_hash_table_remove(rtsp.verdicts, id);
  return status ?: GST_RTSP_STS_SERVICE_UNAVAILABLE;
}

/* A connection logs in once. Its later requests may have lost the token that was in the first one's URL. */
static gboolean check(G_GNUC_UNUSED GstRTSPAuth *auth, GstRTSPContext *context, const char *what) {
  if (g_str_equal(what, GST_RTSP_AUTH_CHECK_CONNECT))
    return g_atomic_int_get(&rtsp.clients) < rtsp.max_clients;
  /* This one would let a client have the stream sent to someone else. */
  if (g_str_equal(what, GST_RTSP_AUTH_CHECK_TRANSPORT_CLIENT_SETTINGS))
    return FALSE;
  if (g_object_get_data(G_OBJECT(context->client), "logged-in"))
    return TRUE;
  const int status = ask_gate(context);
  if (status == GST_RTSP_STS_OK) {
    g_object_set_data(G_OBJECT(context->client), "logged-in", context->client);
    return TRUE;
  }
  gst_rtsp_message_init_response(context->response, status, gst_rtsp_status_as_text(status), context->request);
  gst_rtsp_message_add_header(context->response, GST_RTSP_HDR_WWW_AUTHENTICATE, "Basic realm=\"tscamera\"");
  gst_rtsp_client_send_message(context->client, NULL, context->response);
  return FALSE;
}

static void ts_auth_class_init(TsAuthClass *class) {
  class->check = check;
}

static void ts_auth_init(G_GNUC_UNUSED TsAuth *auth) {}

static void on_client_gone(G_GNUC_UNUSED gpointer data, G_GNUC_UNUSED GObject *client) {
  g_atomic_int_add(&rtsp.clients, -1);
}

static void on_client(G_GNUC_UNUSED GstRTSPServer *server, GstRTSPClient *client, G_GNUC_UNUSED gpointer data) {
  g_atomic_int_inc(&rtsp.clients);
  g_object_weak_ref(G_OBJECT(client), on_client_gone, NULL);
  g_object_set(client, "post-session-timeout", LOGIN_SECONDS, NULL);
}

/* Called each second. Whoever does not log in would otherwise keep a place for ever. */
static GstRTSPFilterResult drop_stranger(G_GNUC_UNUSED GstRTSPServer *server, GstRTSPClient *client,
                                         G_GNUC_UNUSED gpointer data) {
  const int age = GPOINTER_TO_INT(g_object_get_data(G_OBJECT(client), "age")) + 1;
  g_object_set_data(G_OBJECT(client), "age", GINT_TO_POINTER(age));
  const gboolean is_late = age == LOGIN_SECONDS && !g_object_get_data(G_OBJECT(client), "logged-in");
  return is_late ? GST_RTSP_FILTER_REMOVE : GST_RTSP_FILTER_KEEP;
}

/* A viewer over TCP that just hangs up leaves an empty session, which would keep a place for a minute. A new session is
 * empty too, but not for a second. */
static GstRTSPFilterResult drop_empty(G_GNUC_UNUSED GstRTSPSessionPool *pool, GstRTSPSession *session,
                                      G_GNUC_UNUSED gpointer data) {
  GList *media = gst_rtsp_session_filter(session, NULL, NULL);
  const gboolean is_empty = !media, was_empty = g_object_get_data(G_OBJECT(session), "empty") != NULL;
  g_list_free_full(media, g_object_unref);
  g_object_set_data(G_OBJECT(session), "empty", GINT_TO_POINTER(is_empty));
  return is_empty && was_empty ? GST_RTSP_FILTER_REMOVE : GST_RTSP_FILTER_KEEP;
}

static gboolean tidy(G_GNUC_UNUSED gpointer data) {
  g_autoptr(GstRTSPSessionPool) sessions = gst_rtsp_server_get_session_pool(rtsp.server);
  gst_rtsp_session_pool_cleanup(sessions);
  gst_rtsp_session_pool_filter(sessions, drop_empty, NULL);
  gst_rtsp_server_client_filter(rtsp.server, drop_stranger, NULL);
  return G_SOURCE_CONTINUE;
}

static void on_media_gone(gpointer id, G_GNUC_UNUSED gpointer media) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rtsp.lock);
  if (g_hash_table_remove(rtsp.sources, id))
    dprintf(rtsp.fd, "leave %d\n", GPOINTER_TO_INT(id));
}

static void on_media(G_GNUC_UNUSED GstRTSPMediaFactory *factory, GstRTSPMedia *media, G_GNUC_UNUSED gpointer data) {
  g_autoptr(GstElement) bin = gst_rtsp_media_get_element(media);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rtsp.lock);
  gpointer id = GINT_TO_POINTER(++rtsp.last_id);
  g_hash_table_insert(rtsp.sources, id, gst_bin_get_by_name(GST_BIN(bin), "video"));
  g_signal_connect_swapped(media, "unprepared", G_CALLBACK(on_media_gone), id);
  g_object_weak_ref(G_OBJECT(media), (GWeakNotify)on_media_gone, id);
  dprintf(rtsp.fd, "join %d\n", rtsp.last_id);
}

static GstRTSPMediaFactory *make_factory(const char *address) {
  GstRTSPMediaFactory *factory = gst_rtsp_media_factory_new();
  gst_rtsp_media_factory_set_launch(factory, "( appsrc name=video is-live=true format=time max-bytes=0 min-latency=0"
                                             " caps=video/x-h264,stream-format=byte-stream,alignment=au"
                                             " ! rtph264pay name=pay0 pt=96 )");
  gst_rtsp_media_factory_set_protocols(factory, GST_RTSP_LOWER_TRANS_UDP | GST_RTSP_LOWER_TRANS_TCP);
  g_autoptr(GInetAddress) parsed = g_inet_address_new_from_string(address);
  if (parsed && !g_inet_address_get_is_any(parsed)) {
    /* Else RTP's own sockets would listen on every interface. */
    g_autoptr(GstRTSPAddressPool) pool = gst_rtsp_address_pool_new();
    gst_rtsp_address_pool_add_range(pool, address, address, FIRST_UDP_PORT, LAST_UDP_PORT, 0);
    gst_rtsp_media_factory_set_address_pool(factory, pool);
  }
  g_signal_connect(factory, "media-configure", G_CALLBACK(on_media), NULL);
  return factory;
}

static gpointer run(G_GNUC_UNUSED gpointer data) {
  g_main_loop_run(g_main_loop_new(rtsp.context, FALSE));
  return NULL;
}

int ts_rtsp_start(const char *address, int port, int max_clients, int fd) {
  gst_init(NULL, NULL);
  rtsp.fd = fd;
  rtsp.max_clients = max_clients;
  rtsp.sources = g_hash_table_new_full(NULL, NULL, NULL, gst_object_unref);
  rtsp.verdicts = g_hash_table_new(NULL, NULL);
  rtsp.context = g_main_context_new();
  GstRTSPServer *server = rtsp.server = gst_rtsp_server_new();
  g_autofree char *service = g_strdup_printf("%d", port);
  g_object_set(server, "address", address, "service", service, "backlog", max_clients, NULL);
  gst_rtsp_server_set_content_length_limit(server, MAX_TEXT);
  g_autoptr(GstRTSPAuth) auth = g_object_new(ts_auth_get_type(), NULL);
  gst_rtsp_server_set_auth(server, auth);
  /* A client's thread waits for the first frame, which must not keep others waiting. */
  g_autoptr(GstRTSPThreadPool) threads = gst_rtsp_server_get_thread_pool(server);
  gst_rtsp_thread_pool_set_max_threads(threads, max_clients);
  g_autoptr(GstRTSPSessionPool) sessions = gst_rtsp_server_get_session_pool(server);
  gst_rtsp_session_pool_set_max_sessions(sessions, max_clients);
  g_autoptr(GstRTSPMountPoints) mounts = gst_rtsp_server_get_mount_points(server);
  gst_rtsp_mount_points_add_factory(mounts, "/stream", make_factory(address));
  g_signal_connect(server, "client-connected", G_CALLBACK(on_client), NULL);
  if (!gst_rtsp_server_attach(server, rtsp.context))
    return -1;
  g_autoptr(GSource) timer = g_timeout_source_new_seconds(1);
  g_source_set_callback(timer, tidy, NULL, NULL);
  g_source_attach(timer, rtsp.context);
  g_thread_unref(g_thread_new("rtsp", run, NULL));
  return gst_rtsp_server_get_bound_port(server);
}

void ts_rtsp_answer(int id, int status) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rtsp.lock);
  if (g_hash_table_contains(rtsp.verdicts, GINT_TO_POINTER(id)))
    g_hash_table_insert(rtsp.verdicts, GINT_TO_POINTER(id), GINT_TO_POINTER(status));
  g_cond_broadcast(&rtsp.answered);
}

double ts_rtsp_push(int id, const void *bytes, size_t size, int64_t time, int is_key) {
  g_mutex_lock(&rtsp.lock);
  GstElement *known = g_hash_table_lookup(rtsp.sources, GINT_TO_POINTER(id));
  g_autoptr(GstElement) source = known ? gst_object_ref(known) : NULL;
  g_mutex_unlock(&rtsp.lock);
  if (!source)
    return 0;
  if (size > 0) {
    g_autoptr(GstBuffer) buffer = gst_buffer_new_memdup(bytes, size);
    GST_BUFFER_PTS(buffer) = GST_BUFFER_DTS(buffer) = time;
    if (!is_key)
      GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
    g_signal_emit_by_name(source, "push-buffer", buffer, &(GstFlowReturn){0});
  }
  guint64 backlog = 0;
  g_object_get(source, "current-level-bytes", &backlog, NULL);
  return backlog;
}
