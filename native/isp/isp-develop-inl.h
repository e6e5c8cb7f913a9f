// Linear raw rows to 8-bit R, G and B planes in one pass: demosaic, colour matrix and tone curve.
#if defined(TS_ISP_DEVELOP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_DEVELOP_INL_H
#undef TS_ISP_DEVELOP_INL_H
#else
#define TS_ISP_DEVELOP_INL_H
#endif

#include "isp-unpack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// From 12 bits to 8 bits with 8 more of fraction, rounding included.
class Tone {
public:
  explicit Tone(const ts_isp_job &job) {
    for (int segment = 0; segment < TS_ISP_TONE_SEGMENTS; segment++) {
      const int value = job.tone[segment], rise = job.tone[std::min(segment + 1, TS_ISP_TONE_SEGMENTS - 1)] - value;
#if HWY_TARGET <= HWY_AVX3 && HWY_ARCH_X86
      const int slope = segment < 16 ? rise * 16 : rise, start = segment < 16 ? segment * 16 : (segment - 15) * 256;
      slopes_[segment] = slope;
      intercepts_[segment] = value * 256 + 128 - slope * start;
#else
      values_[segment] = value;
      rises_[segment] = rise;
#endif
    }
  }

#if HWY_TARGET <= HWY_AVX3 && HWY_ARCH_X86
  // One permute looks up 32 words. The line's terms wrap, and its sum does not.
  HWY_INLINE U operator()(V x) const {
    const V segment = Min(ShiftRight<4>(x), ShiftRight<8>(Add(x, Set(kWords, 15 * 256))));
    const U slope{_mm512_permutexvar_epi16(segment.raw, Load(kUnsigned, slopes_).raw)};
    const U intercept{_mm512_permutexvar_epi16(segment.raw, Load(kUnsigned, intercepts_).raw)};
    return Add(intercept, Mul(slope, Unsigned(x)));
  }

private:
  HWY_ALIGN uint16_t slopes_[TS_ISP_TONE_SEGMENTS];
  HWY_ALIGN uint16_t intercepts_[TS_ISP_TONE_SEGMENTS];
#else
  // A byte shuffle looks up 16 bytes, so the fine and the coarse segments have a table each.
  HWY_INLINE U operator()(V x) const {
    const auto is_fine = Lt(x, Set(kWords, 256));
    const V scaled = IfThenElse(is_fine, ShiftLeft<4>(x), x);
    // An index of 0x80 gives a zero, in the byte of each word that is not wanted.
    const V to_high = Or(And(scaled, Set(kWords, 0x0f00)), Set(kWords, 0x80));
    const V to_low = Or(ShiftRight<8>(scaled), Set(kWords, -0x8000));
    const V value = IfThenElse(is_fine, Look(values_, to_high), Look(values_ + 15, to_high));
    const V rise = IfThenElse(is_fine, Look(rises_, to_low), Look(rises_ + 15, to_low));
    return Unsigned(Add(Or(value, Set(kWords, 128)), Mul(rise, And(scaled, Set(kWords, 255)))));
  }

private:
  static HWY_INLINE V Look(const uint8_t *table, V indices) {
    return BitCast(kWords, TableLookupBytesOr0(LoadDup128(kBytes, table), BitCast(kBytes, indices)));
  }

  uint8_t values_[TS_ISP_TONE_SEGMENTS], rises_[TS_ISP_TONE_SEGMENTS];
#endif
};

// One row has green and its `own` colour, red or blue; the `other` is in the rows above and below.
struct Pixel {
  V own, green, other;
};

struct Window {
  RawRow above2, above, here, below, below2;
};

HWY_INLINE U At(const RawRow &row, int half, int pair) {
  return LoadU(kUnsigned, row.half[half] + pair);
}

// Averages of the neighbours of each sample in one half of a row. Averages, unlike sums, stay within 16 bits.
template <int kHalf> struct Neighbours {
  const Window &rows;
  int pair;

  HWY_INLINE U Upright(int half, int at) const {
    return AverageRound(At(rows.above, half, at), At(rows.below, half, at));
  }
  HWY_INLINE U Centre() const { return At(rows.here, kHalf, pair); }
  HWY_INLINE U Vertical() const { return Upright(kHalf, pair); }
  HWY_INLINE U Horizontal() const {
    return AverageRound(At(rows.here, 1 - kHalf, pair + kHalf - 1), At(rows.here, 1 - kHalf, pair + kHalf));
  }
  HWY_INLINE U Diagonal() const {
    return AverageRound(Upright(1 - kHalf, pair + kHalf - 1), Upright(1 - kHalf, pair + kHalf));
  }
  HWY_INLINE U FarVertical() const { return AverageRound(At(rows.above2, kHalf, pair), At(rows.below2, kHalf, pair)); }
  HWY_INLINE U FarHorizontal() const {
    return AverageRound(At(rows.here, kHalf, pair - 1), At(rows.here, kHalf, pair + 1));
  }
};

// Malvar, He and Cutler (2004) add to the bilinear estimate a share of the Laplacian of the colour that is known.
template <bool kMalvar, int kHalf> HWY_INLINE Pixel AtColourSite(Neighbours<kHalf> near) {
  Pixel pixel{Signed(near.Centre()), Signed(AverageRound(near.Horizontal(), near.Vertical())), Signed(near.Diagonal())};
  if (kMalvar) {
    const V laplacian = Sub(pixel.own, Signed(AverageRound(near.FarHorizontal(), near.FarVertical())));
    pixel.green = Add(pixel.green, ShiftRight<1>(laplacian));
    pixel.other = Add(pixel.other, Sub(laplacian, ShiftRight<2>(laplacian)));
  }
  return pixel;
}

template <bool kMalvar, int kHalf> HWY_INLINE Pixel AtGreenSite(Neighbours<kHalf> near) {
  Pixel pixel{Signed(near.Horizontal()), Signed(near.Centre()), Signed(near.Vertical())};
  if (kMalvar) {
    const V shared = ShiftRight<1>(Sub(pixel.green, Signed(near.Diagonal())));
    const V across = Sub(pixel.green, Signed(near.FarHorizontal())),
            down = Sub(pixel.green, Signed(near.FarVertical()));
    const V difference = Sub(across, down);
    pixel.own = Add(Add(pixel.own, shared), ShiftRight<3>(Add(across, difference)));
    pixel.other = Add(Add(pixel.other, shared), ShiftRight<3>(Sub(down, difference)));
  }
  return pixel;
}

// Rows that are about to be read or written. Developing keeps the core busy and its memory bus idle, so they are
// fetched meanwhile, a little with each vector.
struct Upcoming {
  const uint8_t *input, *output;
  int input_step, output_step; // Bytes for each pair of pixels.

  HWY_INLINE void Fetch(int pair) const {
    for (int at = 0; at < kLanes * input_step; at += 64)
      __builtin_prefetch(input + pair * input_step + at, 0, 2);
    for (int at = 0; at < kLanes * output_step; at += 64)
      __builtin_prefetch(output + pair * output_step + at, 1, 2);
  }
};

class Developer {
public:
  explicit Developer(const ts_isp_job &job) : job_(job), tone_(job) {}

  // Develops at least the given columns of row y.
  void Develop(RawRows &raw, int y, Span columns, Planes rgb, Upcoming upcoming) const {
    if (job_.demosaic == TS_ISP_MONO)
      return DevelopMono(raw.Row(y), columns, rgb);
    const bool malvar = job_.demosaic == TS_ISP_MALVAR;
    const int reach = malvar ? 2 : 1;
    const Window rows{raw.Row(y - reach), raw.Row(y - 1), raw.Row(y), raw.Row(y + 1), raw.Row(y + reach)};
    const bool is_red_row = (y & 1) == job_.red_row;
    const bool colour_is_odd = job_.red_column == is_red_row;
    const auto develop =
        malvar ? (colour_is_odd ? &Developer::DevelopBayer<true, 1> : &Developer::DevelopBayer<true, 0>)
               : (colour_is_odd ? &Developer::DevelopBayer<false, 1> : &Developer::DevelopBayer<false, 0>);
    (this->*develop)(rows, is_red_row ? 0 : 2, columns, rgb, upcoming);
  }

private:
  static int FirstPair(Span columns) { return columns.first / 2 / kLanes * kLanes; }

  static HWY_INLINE U Encode(const Tone *tone, V twelve_bits) {
    const V x = Clamped(twelve_bits, Zero(kWords), Set(kWords, 4095));
    if (tone)
      return (*tone)(x);
    return Unsigned(Add(Sub(ShiftLeft<4>(x), ShiftRight<4>(x)), Set(kWords, 128)));
  }

  static HWY_INLINE void Put(const Tone *tone, V even, V odd, uint8_t *target) {
    StorePairs(Or(ShiftRight<8>(Encode(tone, even)), HighBytes(Encode(tone, odd))), target);
  }

  static HWY_INLINE V Dot(const Pixel &pixel, const V *row) {
    return SaturatedAdd(SaturatedAdd(MulFixedPoint15(pixel.green, row[1]), MulFixedPoint15(pixel.own, row[0])),
                        MulFixedPoint15(pixel.other, row[2]));
  }

  static HWY_INLINE V Scaled(V v, int shift) {
    return ShiftLeftSame(Clamped(v, Zero(kWords), Set(kWords, 4096 >> shift)), shift);
  }

  template <bool kMalvar, int kColourHalf>
  HWY_NOINLINE void DevelopBayer(const Window rows, int own, Span columns, const Planes rgb,
                                 const Upcoming upcoming) const {
    // Local copies, which the stores below cannot alias, stay in registers.
    const Tone local_tone = tone_;
    const Tone *tone = job_.has_tone ? &local_tone : nullptr;
    const bool has_matrix = job_.has_matrix;
    const int shift = job_.matrix_shift;
    const int channels[] = {own, 1, 2 - own};
    uint8_t *const targets[] = {rgb.channel[own], rgb.channel[1], rgb.channel[2 - own]};
    V matrix[9];
    for (int i = 0; i < 9; i++)
      matrix[i] = Set(kWords, job_.matrix[3 * channels[i / 3] + channels[i % 3]]);

    for (int pair = FirstPair(columns); 2 * pair < columns.end; pair += kLanes) {
      upcoming.Fetch(pair);
      const Pixel at_colour = AtColourSite<kMalvar>(Neighbours<kColourHalf>{rows, pair});
      const Pixel at_green = AtGreenSite<kMalvar>(Neighbours<1 - kColourHalf>{rows, pair});
      const Pixel &even = kColourHalf ? at_green : at_colour, &odd = kColourHalf ? at_colour : at_green;
      if (!has_matrix) {
        Put(tone, ShiftRight<2>(even.own), ShiftRight<2>(odd.own), targets[0] + 2 * pair);
        Put(tone, ShiftRight<2>(even.green), ShiftRight<2>(odd.green), targets[1] + 2 * pair);
        Put(tone, ShiftRight<2>(even.other), ShiftRight<2>(odd.other), targets[2] + 2 * pair);
      } else if (HWY_LIKELY(shift == 0)) {
        Put(tone, Dot(even, matrix), Dot(odd, matrix), targets[0] + 2 * pair);
        Put(tone, Dot(even, matrix + 3), Dot(odd, matrix + 3), targets[1] + 2 * pair);
        Put(tone, Dot(even, matrix + 6), Dot(odd, matrix + 6), targets[2] + 2 * pair);
      } else {
        for (int c = 0; c < 3; c++)
          Put(tone, Scaled(Dot(even, matrix + 3 * c), shift), Scaled(Dot(odd, matrix + 3 * c), shift),
              targets[c] + 2 * pair);
      }
    }
  }

  void DevelopMono(RawRow row, Span columns, Planes rgb) const {
    const Tone *tone = job_.has_tone ? &tone_ : nullptr;
    for (int pair = FirstPair(columns); 2 * pair < columns.end; pair += kLanes)
      Put(tone, ShiftRight<2>(Signed(At(row, 0, pair))), ShiftRight<2>(Signed(At(row, 1, pair))),
          rgb.channel[0] + 2 * pair);
    for (int c = 1; c < 3; c++)
      memcpy(rgb.channel[c] + columns.first, rgb.channel[0] + columns.first, columns.end - columns.first);
  }

  const ts_isp_job &job_;
  const Tone tone_;
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
