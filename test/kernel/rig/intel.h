// SPDX-License-Identifier: GPL-2.0
// What an IPU6's PCI driver and firmware give the kernel's own capture driver.
#pragma once
#include "chip.h"
#include "ipu6.h"
// These need the one above.
#include "ipu6-bus.h"

#define EXPORT_TO_ISYS(name) EXPORT_SYMBOL_NS_GPL(name, INTEL_IPU6)
#define NOTHING_TO_DO(type, name, ...)                                                                                 \
  type name(__VA_ARGS__) {                                                                                             \
    return (type)0;                                                                                                    \
  }                                                                                                                    \
  EXPORT_TO_ISYS(name)

extern struct ipu6_bus_device isys_device;
extern const struct receiver firmware_receiver;
// Where the processor sees a buffer that the driver has mapped for the device.
void *mapped_buffer(u32 address);
void firmware_finish(void);
