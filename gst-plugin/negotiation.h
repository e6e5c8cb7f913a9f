/* Asks downstream about caps and allocation, and reports the answers. For the pad's thread; TypeScript makes the
 * choices. */
#pragma once
#include "pad-queue.h"

/* For the change to PAUSED. A live mixer that has no caps by the time it plays picks its own, which a muxer then keeps.
 */
void ts_await_formats(TsState *state);
/* Needs the state's lock. Has that change wait for this pad. */
void ts_pad_expect_format(TsCameraPad *pad);
void ts_pad_report_peer(TsCameraPad *pad);
void ts_pad_apply_format(TsCameraPad *pad, TsFormat *format);
void ts_pad_forget_format(TsCameraPad *pad);
void ts_pad_ensure_segment(TsCameraPad *pad);
