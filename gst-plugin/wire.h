/* Packets to messages and back. src/element/protocol.ts describes the format. */
#pragma once
#include "messages.h"

/* Texts and numbers in the report point into the packet. FALSE unless the packet is exactly one report. */
gboolean ts_wire_decode(const guint8 *packet, gsize size, TsReport *report);

/* Appends to the packet. FALSE if the command is too large to send. */
gboolean ts_wire_encode(const TsCommand *command, GByteArray *packet);

/* A finite number; 0 past the end, and in place of anything else. */
gdouble ts_number(TsNumbers numbers, guint index);
