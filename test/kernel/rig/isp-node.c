// SPDX-License-Identifier: GPL-2.0
// Kbuild wants each object in one module.
#include "node.c"
