/*
 * Reads a baseline scan's coefficients in libjpeg's place. That is most of a webcam frame's time, whatever size is
 * asked for. Here one look in a table gives a code and its value, so sensor noise makes fewer branches to mispredict.
 */
#pragma once
#include <stdio.h>

#include <jpeglib.h>

/* Healthy webcams pad their data by a few bytes ahead of each marker. */
#define USUAL_PADDING 16

/* Call it after jpeg_start_decompress(), with the whole file in memory. Damage ends in the decoder's error_exit. */
void ts_jpeg_read_quickly(struct jpeg_decompress_struct *decoder);
