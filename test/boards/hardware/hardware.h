// SPDX-License-Identifier: GPL-2.0
// The hardware behind a board's own drivers. Its registers are plain RAM, which the driver and the model both map.
#pragma once
#include <linux/io.h>

#include "chip.h"

extern void __iomem *registers;

// Sets a status register, runs the driver's handler to its end, and clears the register as the handler meant to.
void interrupt(u32 status_register, u32 status);

extern const struct receiver cfe_receiver, unicam_receiver, rkisp1_receiver;
