// Blends a row of quads with the past, wherever it has changed no more than noise would.
#if defined(TS_ISP_TEMPORAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_TEMPORAL_INL_H
#undef TS_ISP_TEMPORAL_INL_H
#else
#define TS_ISP_TEMPORAL_INL_H
#endif

#include "isp-compand-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

struct QuadRow {
  SplitRow upper, lower;
};

HWY_INLINE V PastEven(U pairs) {
  return Signed(ShiftRight<3>(ShiftLeft<8>(pairs)));
}

HWY_INLINE V PastOdd(U pairs) {
  return Signed(ShiftRight<3>(HighBytes(pairs)));
}

HWY_INLINE void Remember(SplitRow row, int pairs, uint8_t *bytes) {
  const V in32s = All(1024);
  for (int pair = 0; pair < pairs; pair += kLanes)
    StorePairs(Pairs(MulFixedPoint15(At(row.half[0], pair), in32s), MulFixedPoint15(At(row.half[1], pair), in32s)),
               bytes + 2 * pair);
  memset(bytes + 2 * pairs, 0, 2 * kLanes);
}

// Noise differs in sign between the sites of a quad, and a moving object mostly does not, so both are measured.
HWY_INLINE void MeasureChange(const QuadRow now, const uint8_t *past, int stride, int pairs, int16_t *changes) {
  for (int pair = 0; pair < pairs; pair += kLanes) {
    const U upper = LoadPairs(past + 2 * pair), lower = LoadPairs(past + stride + 2 * pair);
    const V a = Sub(PastEven(upper), At(now.upper.half[0], pair)), b = Sub(PastOdd(upper), At(now.upper.half[1], pair));
    const V c = Sub(PastEven(lower), At(now.lower.half[0], pair)), d = Sub(PastOdd(lower), At(now.lower.half[1], pair));
    const V apart = ShiftRight<2>(Add(Add(Abs(a), Abs(b)), Add(Abs(c), Abs(d))));
    const V together = MulFixedPoint15(Abs(Add(Add(a, b), Add(c, d))), All(32768 * 7 / 16));
    Store(Max(apart, together), kWords, changes + pair);
  }
  Pad(changes, pairs);
}

// Also lowers `noise` to what is left for the spatial filters.
HWY_NOINLINE void BlendWithPast(const ts_isp_denoise &denoise, const QuadRow now, const uint8_t *past, int pairs,
                                int16_t *changes, int16_t *noise) {
  const int stride = denoise.history_stride;
  MeasureChange(now, past, stride, pairs, changes);
  const V span = All(denoise.blend_span), slope = All(denoise.blend_slope);
  for (int pair = 0; pair < pairs; pair += kLanes) {
    const V change = Mean(Mean(At(changes, pair - 1), At(changes, pair + 1)), At(changes, pair));
    const V usual = At(noise, pair);
    const V share = Mul(Clamped(Sub(ShiftRight<1>(usual), change), Zero(kWords), span), slope);
    const auto blend = [&](int16_t *samples, V before) HWY_ATTR {
      const V sample = At(samples, pair);
      Store(Add(sample, MulFixedPoint15(Sub(before, sample), share)), kWords, samples + pair);
    };
    const U upper = LoadPairs(past + 2 * pair), lower = LoadPairs(past + stride + 2 * pair);
    blend(now.upper.half[0], PastEven(upper)), blend(now.upper.half[1], PastOdd(upper));
    blend(now.lower.half[0], PastEven(lower)), blend(now.lower.half[1], PastOdd(lower));
    Store(Sub(usual, MulFixedPoint15(usual, Sub(share, ShiftRight<2>(share)))), kWords, noise + pair);
  }
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
