// The last step to 8-bit R, G and B planes, in one pass: the missing colours, the colour matrix and the tone curve.
#if defined(TS_ISP_DEVELOP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_DEVELOP_INL_H
#undef TS_ISP_DEVELOP_INL_H
#else
#define TS_ISP_DEVELOP_INL_H
#endif

#include "isp-stages-inl.h"
#include "isp-tone-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// One row has green and its `own` colour, red or blue; the `other` is in the rows above and below.
struct Pixel {
  V own, green, other;
};

struct TwoPixels {
  Pixel first, second;
};

template <int kColourHalf> HWY_INLINE TwoPixels InOrder(Pixel at_colour, Pixel at_green) {
  return kColourHalf ? TwoPixels{at_green, at_colour} : TwoPixels{at_colour, at_green};
}

// Each source gives 2 * kLanes pixels: the even and then the odd ones if it interleaves, else in order.
// The red or blue sites of the row are in half kColourHalf.
template <int kColourHalf> struct Bilinear {
  static constexpr bool kInterleaves = true;
  SplitRow above, here, below;

  HWY_INLINE TwoPixels operator()(ptrdiff_t pair) const {
    constexpr int kOwn = kColourHalf, kGreen = 1 - kColourHalf;
    const auto upright = [&](int half, ptrdiff_t at)
                             HWY_ATTR { return Mean(At(above.half[half], at), At(below.half[half], at)); };
    const V own = At(here.half[kOwn], pair), green = At(here.half[kGreen], pair), other = upright(kGreen, pair);
    const ptrdiff_t next_green = pair + kOwn - kGreen, next_own = pair + kGreen - kOwn;
    return InOrder<kColourHalf>({own, Mean(Mean(green, At(here.half[kGreen], next_green)), upright(kOwn, pair)),
                                 Mean(other, upright(kGreen, next_green))},
                                {Mean(own, At(here.half[kOwn], next_own)), green, other});
  }
};

// Four times the bias is lost in the wrap.
HWY_INLINE Pixel Squared(V green, V own_difference, V other_difference, V pedestal) {
  static_assert(4 * kBias == 65536);
  return {Sub(SquareOfSum(green, own_difference), pedestal), Sub(Square(green), pedestal),
          Sub(SquareOfSum(green, other_difference), pedestal)};
}

template <int kColourHalf> struct FromDifferences {
  static constexpr bool kInterleaves = true;
  SplitRow green;
  const int16_t *above, *here, *below; // Differences.
  V pedestal;

  HWY_INLINE TwoPixels operator()(ptrdiff_t pair) const {
    constexpr int kStep = 2 * kColourHalf - 1;
    const auto upright = [&](ptrdiff_t at) HWY_ATTR { return Mean(At(above, at), At(below, at)); };
    const V own = At(here, pair), other = upright(pair);
    return InOrder<kColourHalf>(
        Squared(At(green.half[kColourHalf], pair), own, Mean(other, upright(pair + kStep)), pedestal),
        Squared(At(green.half[1 - kColourHalf], pair), Mean(own, At(here, pair - kStep)), other, pedestal));
  }
};

// One site of a row of quads, moved to their centres: a quarter of the way to the same site of the next quad, each way.
struct Centred {
  const int16_t *near, *far;
  int step;

  HWY_INLINE V operator()(ptrdiff_t at) const { return Mean(At(near, at), Mean(At(far, at), At(near, at + step))); }
};

struct FromQuads {
  static constexpr bool kInterleaves = false;
  Centred greens[2], differences[2]; // Of the upper row, then the lower.
  V pedestal;
  int16_t *green_used;

  HWY_INLINE TwoPixels operator()(ptrdiff_t pair) const {
    const auto pixel = [&](ptrdiff_t at) HWY_ATTR {
      const V green = Mean(greens[0](at), greens[1](at));
      Store(green, kWords, green_used + at);
      return Squared(green, differences[0](at), differences[1](at), pedestal);
    };
    return {pixel(2 * pair), pixel(2 * pair + kLanes)};
  }
};

// Rows that are about to be read or written. Developing keeps the core busy and its memory bus idle, so they are
// fetched meanwhile, a little with each vector.
struct Upcoming {
  const uint8_t *input, *output;
  ptrdiff_t input_step, output_step; // Bytes for each pair of pixels.

  template <int kPixelsInPair> HWY_INLINE void Fetch(ptrdiff_t pair) const {
    for (int at = 0; at < kLanes * kPixelsInPair * 2; at += 64)
      __builtin_prefetch(input + pair * input_step + at, 0, 2);
    for (int at = 0; at < kLanes * 8; at += 64)
      __builtin_prefetch(output + pair * output_step + at, 1, 2);
  }
};

class Developer {
public:
  Developer(const ts_isp_job &job, const Scratch &scratch) : job_(job), tone_(job), quad_greens_(scratch.quad_greens) {}

  // Develops at least the given columns of row y.
  void Develop(RawRows &raw, Stages &stages, int y, Span columns, Planes rgb, Upcoming upcoming) const {
    if (job_.demosaic == TS_ISP_MONO)
      DevelopMono(job_.is_companded ? stages.Green(y) : raw.Row(y), columns, rgb);
    else if (job_.by_quads)
      DevelopQuads(stages, 2 * y, columns, rgb, upcoming);
    else if (ColourHalf(job_, y))
      DevelopBayer<1>(raw, stages, y, columns, rgb, upcoming);
    else
      DevelopBayer<0>(raw, stages, y, columns, rgb, upcoming);
  }

private:
  static int FirstPair(Span columns) { return columns.first / 2 / kLanes * kLanes; }

  template <bool kInterleave> static HWY_INLINE void Put(const Tone *tone, V first, V second, uint8_t *target) {
    const U pairs = tone ? (*tone)(first, second) : Straight(first, second);
    if (kInterleave)
      StorePairs(pairs, target);
    else
      StoreU(ConcatEven(kBytes, BitCast(kBytes, ShiftRight<8>(pairs)), BitCast(kBytes, pairs)), kBytes, target);
  }

  static HWY_INLINE V Dot(const Pixel &pixel, const V *row) {
    return SaturatedAdd(SaturatedAdd(MulFixedPoint15(pixel.green, row[1]), MulFixedPoint15(pixel.own, row[0])),
                        MulFixedPoint15(pixel.other, row[2]));
  }

  static HWY_INLINE V Scaled(V v, int shift) {
    return ShiftLeftSame(Clamped(v, Zero(kWords), Set(kWords, 4096 >> shift)), shift);
  }

  V Pedestal() const { return Square(Compand(All(job_.denoise.pedestal))); }

  template <int kColourHalf>
  void DevelopBayer(RawRows &raw, Stages &stages, int y, Span columns, Planes rgb, Upcoming upcoming) const {
    const int own = (y & 1) == job_.red_row ? 0 : 2;
    if (!job_.is_companded)
      return Finish(Bilinear<kColourHalf>{raw.Row(y - 1), raw.Row(y), raw.Row(y + 1)}, own, columns, rgb, upcoming);
    const FromDifferences<kColourHalf> source{stages.Green(y), stages.Differences(y - 1), stages.Differences(y),
                                              stages.Differences(y + 1), Pedestal()};
    Finish(source, own, columns, rgb, upcoming);
  }

  void DevelopQuads(Stages &stages, int top, Span columns, Planes rgb, Upcoming upcoming) const {
    const auto difference = [&](int near, int far) HWY_ATTR {
      return Centred{stages.Differences(near), stages.Differences(far), 1 - 2 * ColourHalf(job_, near)};
    };
    const auto green = [&](int near, int far) HWY_ATTR {
      const int half = 1 - ColourHalf(job_, near);
      return Centred{stages.Clean(near).half[half], stages.Clean(far).half[half], 1 - 2 * half};
    };
    const FromQuads source{{green(top, top + 2), green(top + 1, top - 1)},
                           {difference(top, top + 2), difference(top + 1, top - 1)},
                           Pedestal(),
                           quad_greens_};
    Finish(source, job_.red_row ? 2 : 0, columns, rgb, upcoming);
  }

  // A camera's usual settings get a loop with no branches.
  template <class Source>
  void Finish(const Source &source, int own, Span columns, Planes rgb, Upcoming upcoming) const {
    if (job_.has_tone && job_.has_matrix && job_.matrix_shift == 0)
      FinishRow<true>(source, own, columns, rgb, upcoming);
    else
      FinishRow<false>(source, own, columns, rgb, upcoming);
  }

  template <bool kIsUsual, class Source>
  HWY_NOINLINE void FinishRow(const Source source, int own, Span columns, const Planes rgb,
                              const Upcoming upcoming) const {
    // Local copies, which the stores below cannot alias, stay in registers.
    const Tone local_tone = tone_;
    const Tone *tone = kIsUsual || job_.has_tone ? &local_tone : nullptr;
    const bool has_matrix = kIsUsual || job_.has_matrix;
    const int shift = kIsUsual ? 0 : job_.matrix_shift;
    const int channels[] = {own, 1, 2 - own};
    uint8_t *const targets[] = {rgb.channel[own], rgb.channel[1], rgb.channel[2 - own]};
    V matrix[9];
    for (int i = 0; i < 9; i++)
      matrix[i] = Set(kWords, job_.matrix[3 * channels[i / 3] + channels[i % 3]]);

    for (ptrdiff_t pair = FirstPair(columns); 2 * pair < columns.end; pair += kLanes) {
      upcoming.Fetch<Source::kInterleaves ? 2 : 8>(pair);
      const auto [first, second] = source(pair);
      const auto put = [&](int channel, V a, V b)
                           HWY_ATTR { Put<Source::kInterleaves>(tone, a, b, targets[channel] + 2 * pair); };
      if (!has_matrix) {
        put(0, ShiftRight<2>(first.own), ShiftRight<2>(second.own));
        put(1, ShiftRight<2>(first.green), ShiftRight<2>(second.green));
        put(2, ShiftRight<2>(first.other), ShiftRight<2>(second.other));
      } else if (kIsUsual) {
        put(0, Dot(first, matrix), Dot(second, matrix));
        put(1, Dot(first, matrix + 3), Dot(second, matrix + 3));
        put(2, Dot(first, matrix + 6), Dot(second, matrix + 6));
      } else {
        for (int c = 0; c < 3; c++)
          put(c, Scaled(Dot(first, matrix + 3 * c), shift), Scaled(Dot(second, matrix + 3 * c), shift));
      }
    }
  }

  void DevelopMono(SplitRow row, Span columns, Planes rgb) const {
    const Tone *tone = job_.has_tone ? &tone_ : nullptr;
    const V pedestal = Pedestal(), gain = All(job_.matrix[0]);
    const auto level = [&](V sample) HWY_ATTR {
      return job_.is_companded ? MulFixedPoint15(Sub(Square(sample), pedestal), gain) : ShiftRight<2>(sample);
    };
    for (int pair = FirstPair(columns); 2 * pair < columns.end; pair += kLanes)
      Put<true>(tone, level(At(row.half[0], pair)), level(At(row.half[1], pair)), rgb.channel[0] + 2 * pair);
    for (int c = 1; c < 3; c++)
      memcpy(rgb.channel[c] + columns.first, rgb.channel[0] + columns.first, columns.end - columns.first);
  }

  const ts_isp_job &job_;
  const Tone tone_;
  int16_t *const quad_greens_;
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
