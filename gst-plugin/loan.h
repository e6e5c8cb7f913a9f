/*
 * While a lone pad keeps up with the camera, its own thread reads the socket, so that a frame wakes one thread and not
 * two. The supervisor takes the socket back as soon as anything is out of the ordinary.
 */
#pragma once
#include "pad.h"
#include "session.h"

/*
 * For the supervisor, after a report. Returns at once if no pad can borrow the session, else when the loan has ended.
 * The result is the last thing that either of them received.
 */
TsReceived ts_loan_lend(TsSession *session);

/* For a pad's thread, with the state's lock. Waits until ts_pad_wake(), or until something may have changed. */
void ts_loan_wait(TsCameraPad *pad);
