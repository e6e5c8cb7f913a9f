/* The pools that downstream offers in its answer to an allocation query. All of this runs on the pad's thread. */
#pragma once
#include "pad-queue.h"

/* Hands the process the pool's dmabufs, if it has any, and keeps the pool from giving them to anyone else. */
void ts_pool_offer(TsCameraPad *pad, gint id, GstQuery *query, GstCaps *caps);
void ts_pool_release(TsCameraPad *pad);

/* Starts a pool that was offered unasked. Its owner copies into it, and pipewiresink waits for us to start it. */
void ts_pool_wake(TsCameraPad *pad, GstQuery *query, GstCaps *caps);
