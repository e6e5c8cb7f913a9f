#include "timeline.h"

/* Two readings further apart than this were interrupted. */
#define MAX_READING_NS (50 * 1000)
#define MAX_READINGS 4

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

/*
 * pipewiresink's clock stands still until a client comes, and then leaps to the system's uptime. Its clients wait out
 * any step between timestamps, so the leap goes into the segment instead.
 */
static void watch_for_leap(TsState *state, gint64 now, gint64 running) {
  /* The running time has started again. A reading just after the leap may fall a little short of it. */
  if (running < state->leap / 2)
    state->leap = 0;
  if (state->stood_at > 0 && running > now - state->stood_at + (gint64)GST_SECOND)
    state->leap = running;
  state->stood_at = running > 0 ? 0 : now;
}

GstClockTime ts_timeline_position(TsState *state, gint64 monotonic) {
  g_autoptr(GstClock) clock = gst_element_get_clock(state->element);
  gint64 now = ts_monotonic_now();
  gint64 lead = clock ? clock_offset(clock) - (gint64)gst_element_get_base_time(state->element) : 0;
  TS_LOCKED(state);
  if (!clock)
    lead = -state->play_time;
  watch_for_leap(state, now, now + lead);
  return MAX(monotonic + lead - state->leap, 0);
}

gint64 ts_monotonic_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return GST_TIMESPEC_TO_TIME(now);
}
