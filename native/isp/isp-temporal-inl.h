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

inline bool IsRescaled(const ts_isp_past &past) {
  const auto is_set = [](int16_t value) { return value != 0; };
  return std::any_of(past.scale, past.scale + 4, is_set) || std::any_of(past.offset, past.offset + 4, is_set);
}

// A row of quads from the past. Most frames have the gains of the one before, and need no rescaling.
template <bool kRescales> class PastQuads {
public:
  PastQuads(const ts_isp_denoise &denoise, const uint8_t *row) : row_(row), stride_(denoise.history_stride) {
    for (int site = 0; site < 4; site++)
      scale_[site] = All(denoise.past.scale[site]), offset_[site] = All(denoise.past.offset[site]);
  }

  HWY_INLINE V operator()(int site, ptrdiff_t pair) const {
    const U pairs = LoadPairs(row_ + site / 2 * stride_ + 2 * pair);
    const V sample = site % 2 ? PastOdd(pairs) : PastEven(pairs);
    if (!kRescales)
      return sample;
    const V scaled = Add(Add(sample, offset_[site]), MulFixedPoint15(sample, scale_[site]));
    return Clamped(scaled, Zero(kWords), All(kMaxCompanded));
  }

private:
  const uint8_t *row_;
  ptrdiff_t stride_;
  V scale_[4], offset_[4];
};

HWY_INLINE void Remember(SplitRow row, int pairs, uint8_t *bytes) {
  const V in32s = All(1024);
  for (int pair = 0; pair < pairs; pair += kLanes)
    StorePairs(Pairs(MulFixedPoint15(At(row.half[0], pair), in32s), MulFixedPoint15(At(row.half[1], pair), in32s)),
               bytes + 2 * pair);
  memset(bytes + 2 * pairs, 0, 2 * kLanes);
}

// Noise differs in sign between the sites of a quad, and a moving object mostly does not, so both are measured.
template <class Past> HWY_INLINE void MeasureChange(const QuadRow now, const Past &past, int pairs, int16_t *changes) {
  for (int pair = 0; pair < pairs; pair += kLanes) {
    const int16_t *const sites[] = {now.upper.half[0], now.upper.half[1], now.lower.half[0], now.lower.half[1]};
    V distances = Zero(kWords), steps = distances;
    for (int site = 0; site < 4; site++) {
      const V before = past(site, pair), sample = At(sites[site], pair);
      distances = Add(distances, Distance(before, sample)), steps = Add(steps, Sub(before, sample));
    }
    const V apart = ShiftRight<2>(distances), together = MulFixedPoint15(Abs(steps), All(32768 * 7 / 16));
    Store(Max(apart, together), kWords, changes + pair);
  }
  Pad(changes, pairs);
}

// Also lowers `noise` to what is left for the spatial filters.
template <bool kRescales>
HWY_NOINLINE void BlendWithPast(const ts_isp_denoise &denoise, const QuadRow now, const uint8_t *row, int pairs,
                                int16_t *changes, int16_t *noise) {
  const PastQuads<kRescales> past(denoise, row);
  MeasureChange(now, past, pairs, changes);
  const V span = All(denoise.blend_span), slope = All(denoise.blend_slope);
  for (int pair = 0; pair < pairs; pair += kLanes) {
    const V change = Mean(Mean(At(changes, pair - 1), At(changes, pair + 1)), At(changes, pair));
    const V usual = At(noise, pair);
    const V share = Mul(Clamped(Sub(ShiftRight<1>(usual), change), Zero(kWords), span), slope);
    const auto blend = [&](int16_t *samples, V before) HWY_ATTR {
      const V sample = At(samples, pair);
      Store(Add(sample, MulFixedPoint15(Sub(before, sample), share)), kWords, samples + pair);
    };
    // All are read first, since the stores could alias them.
    const V before[] = {past(0, pair), past(1, pair), past(2, pair), past(3, pair)};
    blend(now.upper.half[0], before[0]), blend(now.upper.half[1], before[1]);
    blend(now.lower.half[0], before[2]), blend(now.lower.half[1], before[3]);
    Store(Sub(usual, MulFixedPoint15(usual, Sub(share, ShiftRight<2>(share)))), kWords, noise + pair);
  }
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
