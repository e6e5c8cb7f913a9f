#include "problems.h"
#include "debug.h"
#include "pad-queue.h"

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
