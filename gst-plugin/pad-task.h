/* A pad's streaming thread. Each pad has its own, so one that blocks holds up neither the others nor the socket. */
#pragma once
#include "pad-queue.h"

void ts_pad_task(gpointer pad);
