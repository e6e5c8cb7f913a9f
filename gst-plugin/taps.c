#include "taps.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

int ts_taps_open(TsState *state) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
    return -1;
  state->taps = g_slist_prepend(state->taps, GINT_TO_POINTER(ends[0]));
  return ends[1];
}

void ts_taps_send(TsState *state, TsNumbers metadata) {
  for (GSList *tap = state->taps, *next; tap && metadata.count > 0; tap = next) {
    next = tap->next;
    int fd = GPOINTER_TO_INT(tap->data);
    /* A reader that is behind misses frames; one that has gone is forgotten. */
    if (send(fd, metadata.data, metadata.count * sizeof(gdouble), MSG_DONTWAIT | MSG_NOSIGNAL) < 0 && errno != EAGAIN) {
      close(fd);
      state->taps = g_slist_delete_link(state->taps, tap);
    }
  }
}

void ts_taps_close(TsState *state) {
  for (GSList *tap = state->taps; tap; tap = tap->next)
    close(GPOINTER_TO_INT(tap->data));
  g_clear_slist(&state->taps, NULL);
}
