#include "jpeg.h"

#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>

#include <jerror.h>

/* Healthy webcams pad their data by a few bytes ahead of each marker. */
#define USUAL_PADDING 16

#if JPEG_LIB_VERSION >= 70
#define BLOCK_SIDE(component) ((component)->DCT_v_scaled_size)
#else
#define BLOCK_SIDE(component) ((component)->DCT_scaled_size)
#endif

/* From this quality up, colour keeps the full resolution. */
#define FINE_QUALITY 90

typedef struct {
  struct jpeg_error_mgr manager;
  jmp_buf escape;
} Errors;

static void give_up(j_common_ptr codec) {
  longjmp(((Errors *)codec->err)->escape, 1);
}

/* libjpeg only warns of corrupt data, and goes on. A missing end marker is harmless: missing data warns by itself. */
static void judge_message(j_common_ptr codec, int level) {
  int code = codec->err->msg_code;
  int is_harmless = code == JWRN_JFIF_MAJOR || code == JWRN_NOT_SEQUENTIAL || code == JWRN_JPEG_EOF ||
                    (code == JWRN_EXTRANEOUS_DATA && codec->err->msg_parm.i[0] <= USUAL_PADDING);
  if (level < 0 && !is_harmless)
    give_up(codec);
}

static struct jpeg_error_mgr *catch_errors(Errors *errors) {
  jpeg_std_error(&errors->manager);
  errors->manager.error_exit = give_up;
  errors->manager.emit_message = judge_message;
  return &errors->manager;
}

/* -1 unless `part` goes into `whole` once, twice or four times. */
static int shift_between(int whole, int part) {
  return whole == part ? 0 : whole == 2 * part ? 1 : whole == 4 * part ? 2 : -1;
}

static int count_leftovers(const struct jpeg_decompress_struct *decoder) {
  const uint8_t *at = decoder->src->next_input_byte, *end = at + decoder->src->bytes_in_buffer;
  int count = 0;
  if (decoder->unread_marker == JPEG_EOI)
    return 0;
  for (; at + 1 < end && !(at[0] == 0xff && at[1] == JPEG_EOI); at++)
    count += *at != 0 && *at != 0xff;
  return count;
}

/* One scan of 8-bit samples in Huffman codes. Several scans would have libjpeg keep the whole picture's coefficients.
 */
static int is_from_camera(struct jpeg_decompress_struct *decoder) {
  /* A lossless scan names a predictor where others name their first coefficient, and has no last one. */
  const int is_lossless = decoder->Ss > 0 && decoder->Se == 0;
  return decoder->data_precision == 8 && !is_lossless && !jpeg_has_multiple_scans(decoder) && !decoder->arith_code &&
         (decoder->jpeg_color_space == JCS_YCbCr || decoder->jpeg_color_space == JCS_GRAYSCALE);
}

static int read_planes(struct jpeg_decompress_struct *decoder, const struct ts_jpeg_frame *frame,
                       struct ts_channel channels[3]) {
  jpeg_mem_src(decoder, frame->data, frame->length);
  jpeg_read_header(decoder, TRUE);
  if ((int)decoder->image_width != frame->width || (int)decoder->image_height != frame->height ||
      !is_from_camera(decoder))
    return TS_JPEG_DAMAGED;
  decoder->raw_data_out = TRUE;
  decoder->scale_num = 1;
  decoder->scale_denom = frame->divisor;
  jpeg_start_decompress(decoder);
  /* The planes have room for the scaled size alone, and libjpeg is free to scale less than it was asked to. */
  if ((int)decoder->output_width != (frame->width + frame->divisor - 1) / frame->divisor)
    return TS_JPEG_DAMAGED;

  const int side = DCTSIZE / frame->divisor, band = decoder->max_v_samp_factor * side;
  const size_t stride = frame->width / frame->divisor + TS_JPEG_MARGIN;
  const size_t plane_size = stride * (frame->height / frame->divisor + TS_JPEG_MARGIN);
  channels[1] = channels[2] = (struct ts_channel){0};
  for (int c = 0; c < decoder->num_components; c++) {
    const jpeg_component_info *component = &decoder->comp_info[c];
    channels[c] = (struct ts_channel){
        frame->planes + c * plane_size, stride, 1,
        shift_between(decoder->max_h_samp_factor * side, component->h_samp_factor * BLOCK_SIDE(component)),
        shift_between(band, component->v_samp_factor * BLOCK_SIDE(component))};
    if (channels[c].column_shift < 0 || channels[c].row_shift < 0)
      return TS_JPEG_DAMAGED;
  }

  JSAMPROW rows[3][MAX_SAMP_FACTOR * DCTSIZE];
  while (decoder->output_scanline < decoder->output_height) {
    for (int c = 0; c < decoder->num_components; c++)
      for (int row = 0, shift = channels[c].row_shift; row < band >> shift; row++)
        rows[c][row] = frame->planes + c * plane_size + ((decoder->output_scanline >> shift) + row) * stride;
    if (jpeg_read_raw_data(decoder, (JSAMPARRAY[]){rows[0], rows[1], rows[2]}, band) == 0)
      return TS_JPEG_DAMAGED;
  }
  return count_leftovers(decoder) > USUAL_PADDING ? TS_JPEG_LEFTOVERS : TS_JPEG_SOUND;
}

/* A decoder for each frame, so that a damaged table is not kept. One that has none takes the standard's own. */
int ts_jpeg_decode(const struct ts_jpeg_frame *frame, struct ts_channel channels[3]) {
  Errors errors;
  struct jpeg_decompress_struct decoder = {.err = catch_errors(&errors)};
  volatile int verdict = TS_JPEG_DAMAGED;
  if (!setjmp(errors.escape)) {
    jpeg_create_decompress(&decoder);
    verdict = read_planes(&decoder, frame, channels);
  }
  jpeg_destroy_decompress(&decoder);
  return verdict;
}

static void do_nothing(__attribute__((unused)) j_compress_ptr encoder) {}

static boolean run_out_of_room(j_compress_ptr encoder) {
  give_up((j_common_ptr)encoder);
  return FALSE;
}

static void write_rows(struct jpeg_compress_struct *encoder, const uint8_t *pixels, int width, int height,
                       int quality) {
  encoder->image_width = width;
  encoder->image_height = height;
  encoder->input_components = 4;
  encoder->in_color_space = JCS_EXT_RGBX;
  jpeg_set_defaults(encoder);
  jpeg_set_quality(encoder, quality, TRUE);
  /* The caller's EXIF segment comes first in its place. */
  encoder->write_JFIF_header = FALSE;
  if (quality >= FINE_QUALITY)
    encoder->comp_info[0].h_samp_factor = encoder->comp_info[0].v_samp_factor = 1;
  jpeg_start_compress(encoder, TRUE);
  for (int y = 0; y < height; y++)
    jpeg_write_scanlines(encoder, &(JSAMPROW){(JSAMPROW)pixels + (size_t)y * width * 4}, 1);
  jpeg_finish_compress(encoder);
}

size_t ts_jpeg_encode(const uint8_t *pixels, int width, int height, int quality, uint8_t *file, size_t room) {
  Errors errors;
  struct jpeg_compress_struct encoder = {.err = catch_errors(&errors)};
  struct jpeg_destination_mgr destination = {file, room, do_nothing, run_out_of_room, do_nothing};
  volatile size_t length = 0;
  if (!setjmp(errors.escape)) {
    jpeg_create_compress(&encoder);
    encoder.dest = &destination;
    write_rows(&encoder, pixels, width, height, quality);
    length = room - destination.free_in_buffer;
  }
  jpeg_destroy_compress(&encoder);
  return length;
}
