// The routing interface of Linux 6.10 and later, which Debian 12's headers lack. Its names are ours, so that it clashes
// with no newer header; where there is one, the compiler checks the two against each other.
#pragma once
#include <linux/v4l2-subdev.h>

struct ts_route {
  __u32 sink_pad, sink_stream, source_pad, source_stream, flags, reserved[5];
};

struct ts_routing {
  __u32 which, len_routes;
  __u64 routes;
  __u32 num_routes, reserved[11];
};

enum { TS_ROUTE_ACTIVE = 1, TS_CLIENT_CAP_STREAMS = 1 };
#define VIDIOC_TS_G_ROUTING _IOWR('V', 38, struct ts_routing)
#define VIDIOC_TS_S_ROUTING _IOWR('V', 39, struct ts_routing)
#define VIDIOC_TS_S_CLIENT_CAP _IOWR('V', 102, __u64)

#include <linux/version.h>
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
_Static_assert(VIDIOC_TS_S_ROUTING == VIDIOC_SUBDEV_S_ROUTING && VIDIOC_TS_S_CLIENT_CAP == VIDIOC_SUBDEV_S_CLIENT_CAP &&
                   sizeof(struct ts_route) == sizeof(struct v4l2_subdev_route),
               "The routing interface has changed");
#endif
