#include "child.h"
#include "config.h"
#include "debug.h"
#include "restrictions.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHILD_SOCKET 3
#define POLITE_WAIT_US (700 * 1000)
#define KILL_WAIT_US (1100 * 1000)
#define FAIL(...) g_set_error(error, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_INIT, __VA_ARGS__)

/* A path from the folder of the plugin's own file, so that the package can move. NULL unless there is such a file. */
static char *beside_plugin(const char *relative) {
  Dl_info self;
  char real[PATH_MAX];
  if (!dladdr((void *)beside_plugin, &self) || !realpath(self.dli_fname, real))
    return NULL;
  g_autofree char *folder = g_path_get_dirname(real);
  g_autofree char *path = g_canonicalize_filename(relative, folder);
  return g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_steal_pointer(&path) : NULL;
}

/* A systemd unit often has no node on its PATH, so the one that set the plugin up, or built it, comes first. */
static char *find_node(GError **error) {
  const char *chosen = g_getenv("TSCAMERA_NODE");
  if (chosen && *chosen) {
    char *path = g_find_program_in_path(chosen);
    if (!path)
      FAIL("TSCAMERA_NODE names \"%s\", which is not a program. Set it to the path of Node.js 20 or later, or "
           "unset it.",
           chosen);
    return path;
  }
  char *path = beside_plugin("../node");
  const char *candidates[] = {TS_BUILD_NODE, "node", "/usr/local/bin/node", "/usr/bin/node"};
  for (gsize i = 0; !path && i < G_N_ELEMENTS(candidates); i++)
    path = g_find_program_in_path(candidates[i]);
  if (!path)
    FAIL("Node.js was not found. Install Node.js 20 or later, or set TSCAMERA_NODE to its path.");
  return path;
}

/* From build/gst-plugin, from prebuilt/PLATFORM/gst-plugin, or where "meson install" put it. */
static char *find_script(GError **error) {
  char *script = beside_plugin("../../" TS_SCRIPT);
  if (script || (script = beside_plugin("../../../" TS_SCRIPT)))
    return script;
  if (g_file_test(TS_INSTALLED_PACKAGE "/" TS_SCRIPT, G_FILE_TEST_IS_REGULAR))
    return g_strdup(TS_INSTALLED_PACKAGE "/" TS_SCRIPT);
  FAIL("The plugin cannot find the rest of tscamera. Do not copy it; run \"tscamera install-plugin\".");
  return NULL;
}

/* The host's NODE_OPTIONS, NODE_EXTRA_CA_CERTS and the like were meant for the host. */
static char **child_environment(void) {
  g_auto(GStrv) all = g_get_environ();
  g_autoptr(GStrvBuilder) kept = g_strv_builder_new();
  for (char **entry = all; *entry; entry++)
    if (!g_str_has_prefix(*entry, "NODE_"))
      g_strv_builder_add(kept, *entry);
  /* Otherwise each of V8's threads reserves 64 MB of addresses, and keeps the most memory that it ever needed. */
  return g_environ_setenv(g_strv_builder_end(kept), "MALLOC_ARENA_MAX", "1", FALSE);
}

static int start_process(pid_t *pid, char *node, char *script, int socket) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, socket, CHILD_SOCKET);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  /* The host's standard output may be the video itself. */
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&files, CHILD_SOCKET + 1);

  sigset_t none, all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  /* A session of its own keeps Ctrl-C away, so that the host can still finish its file. */
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);

  char *usual[] = {node, TS_NODE_FLAG, script, NULL}, *interpreted[] = {node, TS_NODE_FLAG, "--jitless", script, NULL};
  char **arguments = ts_must_interpret() ? interpreted : usual;
  g_auto(GStrv) environment = child_environment();
  int failure = posix_spawn(pid, node, &files, &attributes, arguments, environment);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return failure;
}

gboolean ts_child_spawn(TsChild *child, GError **error) {
  g_autofree char *node = find_node(error);
  g_autofree char *script = node ? find_script(error) : NULL;
  if (!script)
    return FALSE;

  int sockets[2];
  int failure = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) < 0 ? errno : 0;
  if (!failure) {
    child->channel = ts_channel_new(sockets[0]);
    failure = child->channel ? start_process(&child->pid, node, script, sockets[1]) : errno;
    close(sockets[1]);
    if (!child->channel)
      close(sockets[0]);
    else if (failure)
      g_clear_pointer(&child->channel, ts_channel_unref);
  }
  if (failure) {
    FAIL("Could not start %s: %s. Check that it runs, or set TSCAMERA_NODE to a Node.js that does.", node,
         g_strerror(failure));
    return FALSE;
  }
  GST_INFO("Started %s %s as process %d", node, script, child->pid);
  child->node = g_steal_pointer(&node);
  return TRUE;
}

/* 0 while it lives. -1 if the host reaps children itself; the number may then be another's, and must not be killed. */
static pid_t wait_for(pid_t pid, gint64 microseconds, int *status) {
  gint64 deadline = g_get_monotonic_time() + microseconds;
  pid_t found;
  while ((found = waitpid(pid, status, WNOHANG)) == 0 && g_get_monotonic_time() < deadline)
    g_usleep(500);
  return found;
}

static gpointer reap(gpointer pid) {
  while (waitpid(GPOINTER_TO_INT(pid), NULL, 0) < 0 && errno == EINTR) {
  }
  return NULL;
}

char *ts_child_stop(TsChild *child, gboolean politely) {
  ts_channel_close(child->channel);
  g_clear_pointer(&child->channel, ts_channel_unref);
  g_clear_pointer(&child->node, g_free);

  /* Waiting means that the camera is free by the time the element is in NULL. */
  int status = 0;
  pid_t found = wait_for(child->pid, politely ? POLITE_WAIT_US : 0, &status);
  if (found == 0) {
    kill(child->pid, SIGKILL);
    found = wait_for(child->pid, KILL_WAIT_US, &status);
  }
  if (found == 0) /* It is stuck in a driver, and ends when the driver lets go. */
    g_thread_unref(g_thread_new("tscamera-reap", reap, GINT_TO_POINTER(child->pid)));
  if (found <= 0)
    return g_strdup("ended");
  return WIFSIGNALED(status) ? g_strdup_printf("was killed by signal %d", WTERMSIG(status))
                             : g_strdup_printf("exited with status %d", WEXITSTATUS(status));
}
