// SPDX-License-Identifier: GPL-2.0
// Forced on rkisp1. RAM cannot act when it is written, so the hardware is told of each write.
#pragma once
#include <linux/io.h>

void hardware_write(u32 value, volatile void __iomem *address);
#undef writel
#define writel hardware_write
