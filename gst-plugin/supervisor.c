#include "supervisor.h"
#include "child.h"
#include "debug.h"
#include "pad-queue.h"
#include "problems.h"
#include "restrictions.h"
#include "session.h"
#include "slot.h"
#include "timeline.h"

#include <unistd.h>

/* Silence is counted in waits that ran out, so time in which the host itself was stopped does not count. */
#define TICK_MS 100
#define PING_AFTER_TICKS 5
#define FROZEN_AFTER_TICKS 25
#define STARTING_TICKS (TS_CHILD_START_SECONDS * 1000 / TICK_MS)
#define RESPAWN_PAUSE_US (TICK_MS * 1000)
/* A process that lived this long was no failed attempt, even if it was never asked for a frame. */
#define SOUND_LIFE (2 * GST_SECOND)
/* After this long without a first frame, a muxer's other streams should not have to wait for us. */
#define SLOW_START (500 * GST_MSECOND)

typedef enum { ENDED_BY_US, DIED, FROZE, TALKED_NONSENSE, LACKED_RETURN_RING } Ending;

static const char *const fates[] = {
    [FROZE] = "stopped answering",
    [TALKED_NONSENSE] = "sent something unreadable",
    [LACKED_RETURN_RING] = "could not be given shared memory",
};

/* Brings a new process up to date. It needs no more than the first one did. */
static gboolean introduce(TsSession *session) {
  TsState *state = session->state;
  int ring = ts_channel_open_return_ring(session->channel);
  if (ring < 0)
    return FALSE;
  TS_LOCKED(state);
  state->channel = session->channel;
  ts_store_replay(&state->store, state->channel);
  TsCommand open = {TS_COMMAND_OPEN,
                    .open = {gst_debug_category_get_threshold(GST_CAT_DEFAULT), session->camera_id, ts_has_drm_caps()}};
  ts_channel_send_fd(state->channel, &open, ring);
  close(ring);
  for (guint i = 0; i < state->pads->len; i++) {
    TsCameraPad *pad = state->pads->pdata[i];
    if (pad->id != 0) {
      pad->id = 0;
      ts_pad_announce(pad);
    }
  }
  if (state->playing)
    ts_channel_send(state->channel, TS_COMMAND_PLAY, .play = {state->epoch});
  return TRUE;
}

static Ending listen_to(TsSession *session) {
  TsState *state = session->state;
  gint64 last_gaps = 0;
  for (int silent_ticks = 0;;) {
    g_mutex_lock(&state->lock);
    gboolean closing = state->closing, failed = state->failed;
    /* Nothing is expected of a paused process, and nothing wakes it. */
    gboolean expects_word = !failed && (state->playing || !state->opened);
    gboolean is_slow_start =
        state->playing && state->is_starting && ts_monotonic_now() - state->play_time > (gint64)SLOW_START;
    if (failed || !state->streaming)
      session->outage_start = state->opened ? 0 : session->outage_start;
    g_mutex_unlock(&state->lock);
    if (closing)
      return ENDED_BY_US;

    gint64 before = ts_monotonic_now();
    TsReceived received = ts_session_receive(session, expects_word ? TICK_MS : -1);
    if (received == TS_RECEIVED_END || received == TS_RECEIVED_GARBAGE)
      return received == TS_RECEIVED_END ? DIED : TALKED_NONSENSE;

    gint64 now = ts_monotonic_now();
    if (received == TS_RECEIVED_REPORT || !expects_word)
      silent_ticks = 0;
    else if (now - before >= (gint64)(TICK_MS * GST_MSECOND) && ++silent_ticks == PING_AFTER_TICKS)
      ts_channel_send(session->channel, .type = TS_COMMAND_PING);
    if (silent_ticks >= (session->has_frames ? FROZEN_AFTER_TICKS : STARTING_TICKS))
      return FROZE;
    if ((session->outage_start != 0 || is_slow_start) && now - last_gaps >= (gint64)(TICK_MS * GST_MSECOND)) {
      ts_session_send_gaps(session);
      last_gaps = now;
    }
  }
}

/* Runs one process to its end. Returns what became of it, as the end of a sentence; NULL if we ended it. */
static char *serve(TsSession *session, TsChild *child) {
  TsState *state = session->state;
  gint64 started = ts_monotonic_now();
  session->channel = child->channel;
  session->has_frames = FALSE;
  Ending ending = introduce(session) ? listen_to(session) : LACKED_RETURN_RING;

  g_mutex_lock(&state->lock);
  if (state->opened && !state->playing && ts_monotonic_now() - started > (gint64)SOUND_LIFE)
    session->outage_start = 0;
  state->channel = NULL;
  state->opened = FALSE;
  g_mutex_unlock(&state->lock);
  g_hash_table_remove_all(session->slots);
  /* One that we end gets time to put the camera's switches back. */
  g_autofree char *status = ts_child_stop(child, ending == DIED || ending == ENDED_BY_US);
  return g_strdup(ending == DIED ? status : fates[ending]);
}

/* Posts a warning and answers TRUE, or posts the error. */
static gboolean should_replace(TsSession *session, const char *node, const char *fate) {
  TsState *state = session->state;
  g_mutex_lock(&state->lock);
  gdouble timeout = ts_store_number(&state->store, TS_PROPERTY_RECONNECT_TIMEOUT);
  gboolean failed = state->failed;
  g_mutex_unlock(&state->lock);
  g_autofree char *restrictions = ts_describe_restrictions();
  if (!session->camera_id) {
    g_autofree char *text = g_strdup_printf(
        "%s %s before the camera was open. %s", node, fate,
        restrictions ? restrictions : "It must be Node.js 20 or later; \"tscamera doctor\" checks the installation.");
    ts_state_fail(state, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_INIT, text, NULL);
    return FALSE;
  }
  gdouble waited = session->outage_start ? (gdouble)(ts_monotonic_now() - session->outage_start) / GST_SECOND : 0;
  if (failed || (timeout >= 0 && waited >= timeout)) {
    g_autofree char *text = g_strdup_printf(
        "The camera's Node process %s, and was not back within the reconnect-timeout of %g seconds.%s%s", fate, timeout,
        restrictions ? " " : "", restrictions ? restrictions : "");
    ts_state_fail(state, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED, text, NULL);
    return FALSE;
  }
  if (session->outage_start == 0) {
    g_autofree char *text = g_strdup_printf("The camera's Node process %s. Starting another.", fate);
    ts_state_warn(state, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED, text, NULL);
    ts_session_begin_outage(session);
    return TRUE;
  }
  ts_session_send_gaps(session);
  TS_LOCKED(state);
  if (!state->closing)
    g_cond_wait_until(&state->changed, &state->lock, g_get_monotonic_time() + RESPAWN_PAUSE_US);
  return !state->closing;
}

static gpointer supervise(gpointer data) {
  TsState *state = data;
  g_autoptr(GHashTable) slots = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)ts_slot_retire);
  TsSession session = {.state = state, .slots = slots};
  for (gboolean again = TRUE; again;) {
    g_autoptr(GError) error = NULL;
    TsChild child;
    if (!ts_child_spawn(&child, &error)) {
      ts_state_fail(state, error->domain, error->code, error->message, NULL);
      break;
    }
    g_autofree char *node = g_strdup(child.node);
    g_autofree char *fate = serve(&session, &child);
    again = fate && should_replace(&session, node, fate);
  }
  g_free(session.camera_id);
  TS_LOCKED(state);
  state->abandoned = TRUE;
  return NULL;
}

gboolean ts_supervisor_start(TsState *state) {
  /* The supervisor's own limit is on silence; this one also holds against a process that only chatters. */
  gint64 deadline = g_get_monotonic_time() + (TS_CHILD_START_SECONDS + 2) * G_USEC_PER_SEC;
  g_mutex_lock(&state->lock);
  state->closing = state->abandoned = state->failed = FALSE;
  state->opened_name_serial = state->store.values[TS_PROPERTY_CAMERA_NAME].serial;
  state->supervisor = g_thread_new("tscamera", supervise, state);
  gboolean in_time = TRUE;
  while (!state->opened && !state->failed && in_time)
    in_time = g_cond_wait_until(&state->changed, &state->lock, deadline);
  gboolean opened = state->opened && !state->failed;
  g_mutex_unlock(&state->lock);
  if (opened)
    return TRUE;
  if (!in_time)
    ts_state_fail(state, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_OPEN_READ_WRITE,
                  "The camera did not open in time. Replug it, and run \"tscamera doctor\".", NULL);
  ts_supervisor_stop(state);
  return FALSE;
}

void ts_supervisor_stop(TsState *state) {
  g_mutex_lock(&state->lock);
  GThread *thread = g_steal_pointer(&state->supervisor);
  state->closing = TRUE;
  g_cond_broadcast(&state->changed);
  ts_channel_wake(state->channel);
  g_mutex_unlock(&state->lock);
  if (thread)
    g_thread_join(thread);

  TS_LOCKED(state);
  for (guint role = 0; role < G_N_ELEMENTS(state->offers); role++)
    gst_clear_caps(&state->offers[role]);
}
