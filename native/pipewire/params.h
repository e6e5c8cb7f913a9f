/* Offers, in the objects that PipeWire negotiates with. */
#pragma once
#include "source.h"

#include <spa/pod/builder.h>

/* The most that old versions of PipeWire allow. */
#define TS_SOURCE_BUFFERS 16
#define TS_SOURCE_METAS 2

/*
 * The parameter `id` of a port that has this offer. NULL if there is no such parameter. A format that is left over gets
 * one more field, which changes nothing but makes PipeWire set the next reader's format even if it is the same. Further
 * readers wait for that, and so meet the narrowed offers.
 */
struct spa_pod *ts_offer_param(const struct ts_source_offer *offer, uint32_t id, bool is_left_over,
                               struct spa_pod_builder *builder);

/* One of the TS_SOURCE_METAS that each buffer should carry. */
struct spa_pod *ts_meta_param(uint32_t index, struct spa_pod_builder *builder);

/* The index of the offer that a format stands for, or -1. */
int ts_offer_find(const struct ts_source_offer *offers, int count, const struct spa_pod *format);
