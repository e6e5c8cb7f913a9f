/* For the hook that reads a group of blocks. It has been the second member of its struct since libjpeg 6. */
#define JPEG_INTERNALS
#include "huffman.h"

#include <endian.h>
#include <stdint.h>
#include <string.h>

enum {
  QUICK_BITS = 10,
  LONGEST_CODE = 16,
  REFILLED_BITS = 56,
  SIXTEEN_ZEROS = 0xf0,
  END_OF_BLOCK = 2 * DCTSIZE2, /* As an advance, which no run of zeros can be taken for. */
};

/* A code and the value that follows it. In a table, one that is too long has no length, and only its code's length. */
typedef struct {
  uint8_t length;
  uint8_t advance; /* Past its zeros and itself. */
  int16_t value;
} Symbol;

typedef struct {
  Symbol quick[1 << QUICK_BITS];
  const JHUFF_TBL *source;
  int is_dc;
  unsigned first_code[LONGEST_CODE + 1], first_index[LONGEST_CODE + 1]; /* By length. */
} Table;

typedef struct {
  uint64_t bits; /* The next is the highest. */
  int count;
  int invented;                    /* How many of them are zeros from beyond the data. */
  const uint8_t *next, *plain_end; /* Up to plain_end, no byte needs a second look. */
} Bits;

typedef struct {
  Bits bits;
  const uint8_t *end;
  unsigned groups_read;
  JCOEF last_dc[MAX_COMPS_IN_SCAN];
  Table dc[NUM_HUFF_TBLS], ac[NUM_HUFF_TBLS];
  struct {
    const Table *dc, *ac;
    JCOEF *last_dc;
  } blocks[D_MAX_BLOCKS_IN_MCU];
} Reader;

/*
 * Where the coefficient that ends at each place of the file's order lies in a block. Whatever ends beyond the block
 * goes to its last coefficient, so that the end of a block, whose value is 0, needs no branch of its own.
 */
static const uint8_t zigzag[DCTSIZE2 + END_OF_BLOCK] = {
    0,  0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25,
    18, 11, 4,  5,  12, 19, 26, 33, 40, 48, 41, 34, 27,
    20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50,
    43, 36, 29, 22, 15, 23, 30, 37, 44, 51, 58, 59, 52,
    45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, [DCTSIZE2... DCTSIZE2 + END_OF_BLOCK - 1] = 63};

/* The symbol that `bits` start with, given which of the table's codes they start with. */
static Symbol symbol_of(const Table *table, int index, int code_length, uint64_t bits) {
  const int meaning = table->source->huffval[index], value_length = meaning & 15, length = code_length + value_length;
  const int all = (1 << value_length) - 1, digits = (bits >> (64 - length)) & all;
  const int ends_block = !table->is_dc && value_length == 0 && meaning != SIXTEEN_ZEROS;
  /* A value that starts with a zero is negative. */
  return (Symbol){length, ends_block ? END_OF_BLOCK : (meaning >> 4) + 1, digits - (all & -(2 * digits <= all))};
}

/* libjpeg has checked that the codes fit their lengths. */
static void fill_table(Table *table, const JHUFF_TBL *source, int is_dc) {
  table->source = source;
  table->is_dc = is_dc;
  uint64_t slot = 0;
  for (int length = 1, index = 0; length <= LONGEST_CODE; length++) {
    table->first_code[length] = length == 1 ? 0 : 2 * (table->first_code[length - 1] + source->bits[length - 1]);
    table->first_index[length] = index;
    for (int i = 0; i < source->bits[length]; i++, index++) {
      for (int left = (1 << QUICK_BITS) >> length; left > 0; left--, slot++) {
        const Symbol symbol = symbol_of(table, index, length, slot << (64 - QUICK_BITS));
        table->quick[slot] = symbol.length <= QUICK_BITS ? symbol : (Symbol){.value = length};
      }
    }
  }
  for (; slot < 1 << QUICK_BITS; slot++)
    table->quick[slot] = (Symbol){.value = QUICK_BITS + 1};
}

static Symbol find_long_symbol(j_decompress_ptr decoder, const Table *table, int shortest_code, uint64_t bits) {
  for (int length = shortest_code; length <= LONGEST_CODE; length++) {
    const unsigned rank = (bits >> (64 - length)) - table->first_code[length];
    if (rank < table->source->bits[length])
      return symbol_of(table, table->first_index[length] + rank, length, bits);
  }
  ERREXIT(decoder, JWRN_HUFF_BAD_CODE);
  return (Symbol){0};
}

/* In the data, 0xff is followed by a zero. With anything else it is a marker, where the data ends. */
static __attribute__((noinline)) Bits refill_with_care(Bits in, const uint8_t *end) {
  for (; in.count < REFILLED_BITS; in.count += 8) {
    if (in.next == end || (*in.next == 0xff && (in.next + 1 == end || in.next[1] != 0))) {
      in.invented += 8;
      continue;
    }
    in.bits |= (uint64_t)*in.next << (56 - in.count);
    in.next += *in.next == 0xff ? 2 : 1;
  }
  if (in.plain_end < in.next)
    in.plain_end = (const uint8_t *)memchr(in.next, 0xff, end - in.next) ?: end;
  return in;
}

/* The bits of a byte that fits only in part are put in again next time, which changes nothing. */
static inline void refill(Bits *in, const uint8_t *end) {
  if (__builtin_expect(in->plain_end - in->next < 8, 0)) {
    *in = refill_with_care(*in, end);
    return;
  }
  uint64_t word;
  memcpy(&word, in->next, sizeof word);
  in->bits |= be64toh(word) >> in->count;
  in->next += (63 - in->count) >> 3;
  in->count |= REFILLED_BITS;
}

/* It needs QUICK_BITS to be there, and takes no more than that unless it refills. */
static inline Symbol take(j_decompress_ptr decoder, const Table *table, Bits *in, const uint8_t *end) {
  Symbol symbol = table->quick[in->bits >> (64 - QUICK_BITS)];
  const int is_long = symbol.length == 0;
  if (__builtin_expect(is_long, 0)) {
    refill(in, end);
    symbol = find_long_symbol(decoder, table, symbol.value, in->bits);
  }
  in->bits <<= symbol.length;
  in->count -= symbol.length;
  if (__builtin_expect(is_long, 0))
    refill(in, end);
  return symbol;
}

/* Gives the place where the block ended. */
static inline unsigned read_ac(j_decompress_ptr decoder, const Table *table, Bits *in, const uint8_t *end,
                               JCOEF *block) {
  for (size_t place = 1;; refill(in, end)) {
#pragma GCC unroll 4
    for (int i = 0; i < REFILLED_BITS / QUICK_BITS - 1; i++) {
      const Symbol symbol = take(decoder, table, in, end);
      place += symbol.advance;
      block[zigzag[place]] = symbol.value;
      if (place >= DCTSIZE2)
        return place;
    }
  }
}

static void start_interval(Reader *reader, const uint8_t *at) {
  reader->bits = (Bits){.next = at, .plain_end = at - 1};
  memset(reader->last_dc, 0, sizeof reader->last_dc);
}

static void pass_restart_marker(j_decompress_ptr decoder, Reader *reader) {
  const uint8_t *at = reader->bits.next;
  while (reader->end - at >= 2 && (at[0] != 0xff || at[1] == 0 || at[1] == 0xff))
    at++;
  const int number = (reader->groups_read / decoder->restart_interval - 1) % 8;
  if (reader->end - at < 2 || at[1] != JPEG_RST0 + number || at - reader->bits.next > USUAL_PADDING)
    ERREXIT(decoder, JWRN_MUST_RESYNC);
  start_interval(reader, at + 2);
}

/* The blocks come cleared. */
static boolean read_group(j_decompress_ptr decoder, JBLOCKROW *blocks) {
  Reader *reader = decoder->client_data;
  if (decoder->restart_interval && reader->groups_read && reader->groups_read % decoder->restart_interval == 0)
    pass_restart_marker(decoder, reader);
  reader->groups_read++;

  Bits in = reader->bits;
  const uint8_t *const end = reader->end;
  for (int i = 0; i < decoder->blocks_in_MCU; i++) {
    JCOEF *block = *blocks[i];
    refill(&in, end);
    block[0] = *reader->blocks[i].last_dc += take(decoder, reader->blocks[i].dc, &in, end).value;
    const unsigned place = read_ac(decoder, reader->blocks[i].ac, &in, end, block);
    if ((place > DCTSIZE2 && place < END_OF_BLOCK) || in.invented > in.count)
      ERREXIT(decoder, JWRN_HIT_MARKER);
  }
  reader->bits = in;
  decoder->src->next_input_byte = in.next;
  decoder->src->bytes_in_buffer = end - in.next;
  return TRUE;
}

void ts_jpeg_read_quickly(struct jpeg_decompress_struct *decoder) {
  Reader *reader = decoder->mem->alloc_large((j_common_ptr)decoder, JPOOL_IMAGE, sizeof *reader);
  for (int c = 0; c < decoder->comps_in_scan; c++) {
    const int dc = decoder->cur_comp_info[c]->dc_tbl_no, ac = decoder->cur_comp_info[c]->ac_tbl_no;
    fill_table(&reader->dc[dc], decoder->dc_huff_tbl_ptrs[dc], TRUE);
    fill_table(&reader->ac[ac], decoder->ac_huff_tbl_ptrs[ac], FALSE);
  }
  for (int i = 0; i < decoder->blocks_in_MCU; i++) {
    const int member = decoder->MCU_membership[i];
    reader->blocks[i].dc = &reader->dc[decoder->cur_comp_info[member]->dc_tbl_no];
    reader->blocks[i].ac = &reader->ac[decoder->cur_comp_info[member]->ac_tbl_no];
    reader->blocks[i].last_dc = &reader->last_dc[member];
  }
  reader->end = decoder->src->next_input_byte + decoder->src->bytes_in_buffer;
  reader->groups_read = 0;
  start_interval(reader, decoder->src->next_input_byte);
  decoder->client_data = reader;
  decoder->entropy->decode_mcu = read_group;
}
