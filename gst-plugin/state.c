#include "state.h"
#include "debug.h"
#include "pad.h"

#include <time.h>

/* Two readings further apart than this were interrupted. */
#define MAX_READING_NS (50 * 1000)
#define MAX_READINGS 4

static void post(TsState *state, GstMessageType type, GQuark domain, gint code, const char *text, const char *debug) {
  gst_element_message_full(state->element, type, domain, code, g_strdup(text), g_strdup(debug), __FILE__, GST_FUNCTION,
                           __LINE__);
}

void ts_state_warn(TsState *state, GQuark domain, gint code, const char *text, const char *debug) {
  GST_WARNING_OBJECT(state->element, "%s", text);
  post(state, GST_MESSAGE_WARNING, domain, code, text, debug);
}

void ts_state_fail(TsState *state, GQuark domain, gint code, const char *text, const char *debug) {
  GST_WARNING_OBJECT(state->element, "%s", text);
  g_mutex_lock(&state->lock);
  gboolean is_first = !state->failed && !state->closing;
  g_mutex_unlock(&state->lock);
  /* Before `failed` is set, so that the error is on the bus by the time a state change returns its failure. */
  if (is_first)
    post(state, GST_MESSAGE_ERROR, domain, code, text, debug);

  TS_LOCKED(state);
  state->failed = TRUE;
  g_cond_broadcast(&state->changed);
  for (guint i = 0; state->streaming && i < state->pads->len; i++)
    ts_pad_queue_event(state->pads->pdata[i], gst_event_new_eos());
}

gint64 ts_monotonic_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return GST_TIMESPEC_TO_TIME(now);
}

/* How far a clock is ahead of CLOCK_MONOTONIC. Exactly 0 for the usual system clock, which adds no jitter. */
static gint64 clock_offset(GstClock *clock) {
  for (int reading = 1;; reading++) {
    gint64 before = ts_monotonic_now(), time = gst_clock_get_time(clock), after = ts_monotonic_now();
    if (before <= time && time <= after)
      return 0;
    if (after - before < MAX_READING_NS || reading == MAX_READINGS)
      return time - (before + after) / 2;
  }
}

GstClockTime ts_state_running_time(TsState *state, gint64 monotonic) {
  g_autoptr(GstClock) clock = gst_element_get_clock(state->element);
  if (clock) {
    gint64 running = monotonic + clock_offset(clock) - (gint64)gst_element_get_base_time(state->element);
    return MAX(running, 0);
  }
  TS_LOCKED(state);
  return MAX(monotonic - state->play_time, 0);
}
