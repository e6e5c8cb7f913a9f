/* Sockets that carry each frame's metadata to a reader in the same process, which then needs no callback on our
 * threads. */
#pragma once
#include "state.h"

/* All need the state's lock. */
int ts_taps_open(TsState *state);
void ts_taps_send(TsState *state, TsNumbers metadata);
void ts_taps_close(TsState *state);
