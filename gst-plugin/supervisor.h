/* The thread that starts the element's process, listens to it, and replaces it when it dies or freezes. */
#pragma once
#include "state.h"

/* Waits, for a bounded time, until the camera is open. On FALSE an error has been posted and nothing is left running.
 */
gboolean ts_supervisor_start(TsState *state);

void ts_supervisor_stop(TsState *state);
