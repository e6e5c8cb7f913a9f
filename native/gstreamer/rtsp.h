/* One RTSP server for the life of the process. Each viewer has a pipeline of its own, so none holds up another.
 * Its threads write lines to a descriptor:
 *   login ID ADDRESS AUTHORIZATION QUERY   the last two in base64; ts_rtsp_answer gives the verdict
 *   join ID                                a viewer wants H.264, from a key frame on
 *   leave ID */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* It may block. Gives the port, or -1 if it cannot listen there. */
int ts_rtsp_start(const char *address, int port, int max_clients, int fd);
/* `status` is 200, or the one to refuse with. */
void ts_rtsp_answer(int id, int status);
/* Gives the bytes that wait for that viewer. */
double ts_rtsp_push(int id, const void *bytes, size_t size, int64_t time, int is_key);
