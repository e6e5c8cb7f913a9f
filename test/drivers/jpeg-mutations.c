/*
 * jpeg-mutations FILE WIDTH HEIGHT ROUNDS RESTART: decodes seeded mutations of a JPEG between guard pages, and fails if
 * one that passes differs from libjpeg's own reading. With a RESTART interval, the file first gets that and tables of
 * its own. Prints how many were refused, and the bytes allocated for the sound file and for the greediest mutation.
 */
#include "jpeg.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <jpeglib.h>

extern void *__libc_malloc(size_t size);
static size_t allocated;

void *malloc(size_t size) {
  allocated += size;
  return __libc_malloc(size);
}

/* Gives the end of `size` bytes, behind which nothing may be touched. */
static uint8_t *guarded_end(size_t size) {
  size_t page = getpagesize(), whole = (size + page - 1) / page * page;
  uint8_t *start = mmap(NULL, whole + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  mprotect(start + whole, page, PROT_NONE);
  return start + whole;
}

static int mutate(uint8_t *bytes, int length) {
  static const uint8_t telling[] = {0, 1, 0x11, 0x14, 0x22, 0x41, 0x44, 0x7f, 0xc2, 0xc9, 0xd9, 0xda, 0xff};
  for (int edits = 1 + random() % 3; edits > 0; edits--) {
    /* Most of what steers the decoder is in the first few hundred bytes. */
    int at = random() % (random() % 3 && length > 400 ? 400 : length);
    bytes[at] = random() % 2 ? telling[random() % sizeof telling] : random();
  }
  return random() % 8 ? length : 1 + random() % length;
}

static void say_nothing(__attribute__((unused)) j_common_ptr codec) {}

static void open_plainly(struct jpeg_decompress_struct *decoder, const uint8_t *bytes, int length) {
  static struct jpeg_error_mgr errors;
  decoder->err = jpeg_std_error(&errors);
  errors.output_message = say_nothing;
  jpeg_create_decompress(decoder);
  jpeg_mem_src(decoder, bytes, length);
  jpeg_read_header(decoder, TRUE);
}

static int add_restarts(uint8_t *bytes, int length, int interval) {
  struct jpeg_decompress_struct decoder;
  open_plainly(&decoder, bytes, length);
  jvirt_barray_ptr *coefficients = jpeg_read_coefficients(&decoder);
  struct jpeg_compress_struct encoder = {.err = decoder.err};
  unsigned long room = 2 * length;
  jpeg_create_compress(&encoder);
  jpeg_mem_dest(&encoder, &bytes, &room);
  jpeg_copy_critical_parameters(&decoder, &encoder);
  encoder.restart_interval = interval;
  encoder.optimize_coding = TRUE;
  jpeg_write_coefficients(&encoder, coefficients);
  jpeg_finish_compress(&encoder);
  return room;
}

static int libjpeg_agrees(const struct ts_jpeg_frame *frame, const struct ts_channel channels[3]) {
  struct jpeg_decompress_struct decoder;
  open_plainly(&decoder, frame->data, frame->length);
  decoder.out_color_space = decoder.jpeg_color_space;
  decoder.do_fancy_upsampling = FALSE;
  decoder.scale_num = 1;
  decoder.scale_denom = frame->divisor;
  jpeg_start_decompress(&decoder);
  uint8_t row[3 * frame->width];
  int differences = 0;
  for (unsigned y = 0; y < decoder.output_height; y++) {
    jpeg_read_scanlines(&decoder, &(JSAMPROW){row}, 1);
    const uint8_t *theirs = row;
    for (unsigned x = 0; x < decoder.output_width; x++)
      for (const struct ts_channel *ours = channels; ours < channels + decoder.output_components; ours++)
        differences += *theirs++ != ours->data[(y >> ours->row_shift) * ours->stride + (x >> ours->column_shift)];
  }
  jpeg_destroy_decompress(&decoder);
  return differences == 0;
}

int main(int count, char **arguments) {
  static uint8_t sound[1 << 20], mutated[1 << 20];
  FILE *file = count == 6 ? fopen(arguments[1], "rb") : NULL;
  if (!file)
    return 2;
  const int width = atoi(arguments[2]), height = atoi(arguments[3]), interval = atoi(arguments[5]);
  const int read = fread(sound, 1, sizeof sound, file), length = interval ? add_restarts(sound, read, interval) : read;
  uint8_t *data_end = guarded_end(length),
          *planes_end = guarded_end(3 * (width + TS_JPEG_MARGIN) * (height + TS_JPEG_MARGIN));
  size_t usual = 0, most = 0;
  int refused = 0;
  srandom(1);
  for (int round = 0; round <= atoi(arguments[4]); round++) {
    memcpy(mutated, sound, length);
    const int used = round ? mutate(mutated, length) : length, divisor = 1 << round % 4;
    struct ts_jpeg_frame frame = {memcpy(data_end - used, mutated, used),
                                  used,
                                  width,
                                  height,
                                  divisor,
                                  planes_end -
                                      3 * (width / divisor + TS_JPEG_MARGIN) * (height / divisor + TS_JPEG_MARGIN)};
    allocated = 0;
    struct ts_channel channels[3];
    const int verdict = ts_jpeg_decode(&frame, channels);
    if (round == 0 && verdict != TS_JPEG_SOUND)
      return 1;
    refused += verdict != TS_JPEG_SOUND;
    usual = round ? usual : allocated;
    most = allocated > most ? allocated : most;
    if (verdict == TS_JPEG_SOUND && !libjpeg_agrees(&frame, channels)) {
      fprintf(stderr, "libjpeg reads round %d differently\n", round);
      return 1;
    }
  }
  printf("%d %zu %zu\n", refused, usual, most);
  return 0;
}
