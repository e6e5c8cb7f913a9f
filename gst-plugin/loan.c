#include "loan.h"

/* A pad that has read nothing for this long is blocked, or has nothing to read. */
#define PATIENCE_US (250 * 1000)

static gboolean is_ordinary(const TsState *state) {
  return state->playing && !state->closing && !state->failed && state->pads->len == 1;
}

TsReceived ts_loan_lend(TsSession *session) {
  TsState *state = session->state;
  TsLoan *loan = &state->loan;
  TS_LOCKED(state);
  if (!loan->is_wanted || !is_ordinary(state))
    return TS_RECEIVED_REPORT;
  loan->session = session;
  loan->last = TS_RECEIVED_REPORT;
  ts_pad_wake(state->pads->pdata[0]);
  do {
    loan->is_used = FALSE;
    g_cond_wait_until(&state->changed, &state->lock, g_get_monotonic_time() + PATIENCE_US);
  } while (loan->session && loan->is_used && is_ordinary(state));

  loan->session = NULL;
  if (loan->reader)
    ts_channel_wake(session->channel);
  while (loan->reader)
    g_cond_wait(&state->changed, &state->lock);
  loan->is_wanted = FALSE;
  return loan->last;
}

void ts_loan_wait(TsCameraPad *pad) {
  TsState *state = pad->state;
  TsLoan *loan = &state->loan;
  TsSession *session = loan->session;
  if (!session || loan->reader) {
    loan->is_wanted = TRUE;
    g_cond_wait(&pad->wake, &state->lock);
    return;
  }
  loan->reader = GST_PAD(pad);
  loan->reader_thread = g_thread_self();
  g_mutex_unlock(&state->lock);
  TsReceived received = ts_session_receive(session, -1);
  g_mutex_lock(&state->lock);
  loan->reader = NULL;
  loan->is_used |= received == TS_RECEIVED_REPORT;
  if (received != TS_RECEIVED_NOTHING)
    loan->last = received;
  if (loan->last != TS_RECEIVED_REPORT || session->outage_start != 0)
    loan->session = NULL;
  if (!loan->session)
    g_cond_broadcast(&state->changed);
}
