// SPDX-License-Identifier: GPL-2.0
// Debian's kernel has no DMA heaps. This lets their source be loaded as modules.
#include <linux/module.h>

MODULE_IMPORT_NS("DMA_BUF");
MODULE_DESCRIPTION("The kernel's DMA heaps as a module, for tests");
MODULE_LICENSE("GPL");
