// For the hook that transforms a block.
#define JPEG_INTERNALS
#include "half-size.h"

#include <cmath>
#include <cstring>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace {
using namespace hwy::HWY_NAMESPACE;

constexpr int kSide = 4, kFractionBits = 4;
constexpr Full128<int16_t> kWords;
constexpr Full64<int16_t> kRow;
using TwoRows = Vec128<int16_t>;

// What each frequency is multiplied by. It takes the place of libjpeg's table, which has room for 64 words.
struct Factors {
  int16_t steps[kSide * kSide];   // The file's, with all fraction bits but one, so that no product overflows.
  int16_t weights[kSide * kSide]; // Doubled, in 15 bits.
};

// The inverse cosine transform of each column, but for what the weights hold. Columns come out as rows.
HWY_INLINE void Transform(TwoRows &top, TwoRows &bottom) {
  constexpr int16_t kOne = INT16_MAX, kTangent = (M_SQRT2 - 1) * kOne; // Of 22.5 degrees.
  alignas(16) static constexpr int16_t kTurn[] = {kOne, kOne, kOne, kOne, kTangent, kTangent, kTangent, kTangent};
  const TwoRows turn = Load(kWords, kTurn);
  const TwoRows outer = top + MulFixedPoint15(bottom, turn), inner = MulFixedPoint15(top, turn) - bottom;
  const TwoRows even = ConcatLowerLower(kWords, inner, outer), odd = ConcatUpperUpper(kWords, inner, outer);
  const TwoRows first = even + odd, reversed = even - odd, last = ConcatLowerUpper(kWords, reversed, reversed);
  const TwoRows evens = InterleaveLower(kWords, first, last), odds = InterleaveUpper(kWords, first, last);
  top = InterleaveLower(kWords, evens, odds);
  bottom = InterleaveUpper(kWords, evens, odds);
}

HWY_INLINE TwoRows Weighed(const JCOEF *block, const Factors &factors, int y) {
  const TwoRows counts = Combine(kWords, LoadU(kRow, block + (y + 1) * DCTSIZE), LoadU(kRow, block + y * DCTSIZE));
  return MulFixedPoint15(counts * LoadU(kWords, factors.steps + y * kSide), LoadU(kWords, factors.weights + y * kSide));
}

HWY_INLINE void StoreRows(TwoRows rows, JSAMPLE *first, JSAMPLE *second) {
  const TwoRows rounded = rows + Set(kWords, (2 * CENTERJSAMPLE + 1) << (kFractionBits - 1));
  JSAMPLE samples[2 * kSide];
  StoreU(DemoteTo(Full64<uint8_t>(), ShiftRight<kFractionBits>(rounded)), Full64<uint8_t>(), samples);
  memcpy(first, samples, kSide);
  memcpy(second, samples + kSide, kSide);
}

void Halve(j_decompress_ptr, jpeg_component_info *component, JCOEFPTR block, JSAMPARRAY out, JDIMENSION column) {
  const Factors &factors = *static_cast<const Factors *>(component->dct_table);
  TwoRows top = Weighed(block, factors, 0), bottom = Weighed(block, factors, 2);
  Transform(top, bottom);
  Transform(top, bottom);
  StoreRows(top, out[0] + column, out[1] + column);
  StoreRows(bottom, out[2] + column, out[3] + column);
}

// The last factor is what averaging two neighbours leaves of a frequency.
double Weight(int frequency) {
  return (frequency % 2 ? cos(M_PI / 8) : M_SQRT1_2) / 2 * cos(frequency * M_PI / 16);
}
} // namespace
HWY_AFTER_NAMESPACE();

void ts_jpeg_halve_quickly(jpeg_decompress_struct *decoder) {
  for (int c = 0; c < decoder->num_components; c++) {
    jpeg_component_info &component = decoder->comp_info[c];
    if (BLOCK_SIDE(&component) != kSide || !component.quant_table)
      continue;
    Factors &factors = *static_cast<Factors *>(component.dct_table);
    for (int i = 0; i < kSide * kSide; i++) {
      const int x = i % kSide, y = i / kSide;
      factors.steps[i] = component.quant_table->quantval[y * DCTSIZE + x] << (kFractionBits - 1);
      factors.weights[i] = lround(2 * Weight(x) * Weight(y) * (1 << 15));
    }
    decoder->idct->inverse_DCT[c] = Halve;
  }
}
