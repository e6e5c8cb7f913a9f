/*
 * Turns a block into 4 by 4 samples from its 16 lowest frequencies alone. libjpeg's own way takes over twice as long,
 * to fold in the higher ones, which at this size are only aliasing.
 */
#pragma once
#include <stdio.h>

#include <jpeglib.h>

/* Call it after jpeg_start_decompress(). Components that are decoded at another size are left alone. */
#ifdef __cplusplus
extern "C"
#endif
    void
    ts_jpeg_halve_quickly(struct jpeg_decompress_struct *decoder);

#if JPEG_LIB_VERSION >= 70
#define BLOCK_SIDE(component) ((component)->DCT_v_scaled_size)
#else
#define BLOCK_SIDE(component) ((component)->DCT_scaled_size)
#endif
