/* Acts on the reports of the element's process. It belongs to the supervisor's thread. */
#pragma once
#include "state.h"

typedef struct {
  TsState *state;
  TsChannel *channel;
  GHashTable *slots;   /* Of this process's buffers: id to TsSlot. */
  gboolean has_frames; /* From this process. */
  char *camera_id;     /* Outlasts the process, so that the next one finds the same camera. */
  gint64 outage_start; /* On CLOCK_MONOTONIC; 0 while there is none. */
} TsSession;

/* `fd` stays the caller's. FALSE if the report is one that a sound process would not send. */
gboolean ts_session_handle(TsSession *session, const TsReport *report, int fd);

/* Waits for one report and acts on it. One that a sound process would not send counts as garbage. */
TsReceived ts_session_receive(TsSession *session, int timeout_ms);

void ts_session_begin_outage(TsSession *session);

/* Tells every pad that no frame came up to now, so that muxers and mixers need not wait. */
void ts_session_send_gaps(TsSession *session);
