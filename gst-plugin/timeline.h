/* From the camera's clock to the pipeline's. */
#pragma once
#include "state.h"

/* The timestamp of a moment on CLOCK_MONOTONIC: its running time, less the state's leap. Takes the lock. */
GstClockTime ts_timeline_position(TsState *state, gint64 monotonic);

/* Now on CLOCK_MONOTONIC, in nanoseconds. */
gint64 ts_monotonic_now(void);
